using System.Globalization;
using System.Net;
using System.Threading.Channels;

namespace TangoCS;

/// <summary>Keeps a server's devices exported in the database, whenever that is up. Nothing else waits for it.</summary>
internal sealed class DatabasePresence : IAsyncDisposable
{
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(2),
        Recheck = TimeSpan.FromSeconds(60);

    private readonly Database database;
    private readonly TangoServerOptions options;
    private readonly IReadOnlyList<TangoDevice> devices;
    private readonly Func<string, Ior> reference;
    private readonly PropertyStore store;
    private readonly CancellationTokenSource closing = new();
    private readonly Channel<bool> reloads = Channel.CreateBounded<bool>(1);
    private readonly TaskCompletionSource firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Task running;
    private bool exported;

    /// <param name="options">Name the server and the database.</param>
    /// <param name="devices">The admin device is last: once it is exported, clients take the server for running.</param>
    /// <param name="reference">Where a device is.</param>
    public DatabasePresence(TangoServerOptions options, IReadOnlyList<TangoDevice> devices, Func<string, Ior> reference)
    {
        (this.options, this.devices, this.reference) = (options, devices, reference);
        database = new Database(options.Database);
        store = new PropertyStore(database, () => reloads.Writer.TryWrite(true));
        foreach (TangoDevice device in devices)
            device.Store = store;
        running = Task.Run(RunAsync);
    }

    public Task FirstAttempt => firstAttempt.Task;

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync().ConfigureAwait(false);
        await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (exported)
            await ((Task)database.CommandAsync("DbUnExportServer", options.ServerName)).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing
            );
        database.Dispose();
    }

    private async Task RunAsync()
    {
        for (DevFailedException? trouble = null; ; closing.Token.ThrowIfCancellationRequested())
        {
            string? before = trouble?.Reason;
            try
            {
                await ExportAsync(reloads.Reader.TryRead(out _) || trouble is not null, closing.Token)
                    .ConfigureAwait(false);
                trouble = null;
            }
            catch (DevFailedException failure)
            {
                trouble = failure;
            }
            if (trouble?.Reason != before)
                options.OnDatabaseTrouble?.Invoke(trouble);
            firstAttempt.TrySetResult();

            using var pause = CancellationTokenSource.CreateLinkedTokenSource(closing.Token);
            pause.CancelAfter(trouble is null ? Recheck : Retry);
            await ((Task)reloads.Reader.WaitToReadAsync(pause.Token).AsTask()).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing
            );
        }
    }

    private async Task ExportAsync(bool reload, CancellationToken cancellation)
    {
        string admin = devices[^1].Name;
        var (isExported, ior, _) = await database.ImportAsync(admin, cancellation).ConfigureAwait(false);
        bool ours = ior == reference(admin).ToString();
        if (exported && isExported && ours && !reload)
            return;
        if (isExported && !ours && await AnswersAsync(ior, cancellation).ConfigureAwait(false))
        {
            exported = false;
            throw new DevFailedException("API_AlreadyRunning", $"Another server runs as {options.ServerName}.");
        }

        foreach (TangoDevice device in devices)
        {
            string owner = (await database.ImportAsync(device.Name, cancellation).ConfigureAwait(false)).Server;
            if (!owner.Equals(options.ServerName, StringComparison.OrdinalIgnoreCase))
                throw new DevFailedException("API_AlreadyRunning", $"{device.Name} belongs to the server {owner}.");
            await store.LoadAsync(device, cancellation).ConfigureAwait(false);
            string[] entry =
            [
                device.Name,
                reference(device.Name).ToString(),
                Dns.GetHostName(),
                Environment.ProcessId.ToString(CultureInfo.InvariantCulture),
                "5",
            ];
            await database.CommandAsync("DbExportDevice", entry, cancellation).ConfigureAwait(false);
            exported = true;
        }
    }

    private static async Task<bool> AnswersAsync(string ior, CancellationToken cancellation)
    {
        using var other = new RemoteObject("the earlier server", _ => Task.FromResult(Ior.Parse(ior)))
        {
            Timeout = TimeSpan.FromSeconds(1),
        };
        Task ping = other.CallAsync("ping", null, _ => 0, cancellation);
        await ping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return ping.IsCompletedSuccessfully;
    }
}
