using System.Globalization;
using System.Net;
using System.Threading.Channels;

namespace TangoCS;

/// <summary>
/// Keeps a server's devices exported in the database, whenever that is up. Nothing else waits for it.
/// </summary>
internal sealed class DatabasePresence : IAsyncDisposable
{
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Recheck = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan PingTimeout = TimeSpan.FromSeconds(1);

    private readonly Database database;
    private readonly TangoServerOptions options;
    private readonly DeviceDirectory directory;
    private readonly Func<string, Ior> reference;
    private readonly PropertyStore store;
    private readonly CancellationTokenSource closing = new();
    private readonly Channel<bool> reloads = Channel.CreateBounded<bool>(1);
    private readonly TaskCompletionSource firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Task running;
    private bool exported;

    /// <param name="options">Name the server and the database.</param>
    /// <param name="directory">The devices to export.</param>
    /// <param name="reference">Where a device is.</param>
    public DatabasePresence(TangoServerOptions options, DeviceDirectory directory, Func<string, Ior> reference)
    {
        this.options = options;
        this.directory = directory;
        this.reference = reference;
        database = new Database(options.Database);
        store = new PropertyStore(database, () => reloads.Writer.TryWrite(true));
        foreach (TangoDevice device in directory.All)
            device.Store = store;
        running = Task.Run(RunAsync);
    }

    public Task FirstAttempt => firstAttempt.Task;

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync().ConfigureAwait(false);
        await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (exported)
        {
            Task unexport = database.CommandAsync("DbUnExportServer", options.ServerName);
            await unexport.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        database.Dispose();
    }

    private async Task RunAsync()
    {
        DevFailedException? trouble = null;
        while (true)
        {
            DevFailedException? before = trouble;
            bool reloadAsked = reloads.Reader.TryRead(out _);
            trouble = await TryExportAsync(reload: reloadAsked || before is not null).ConfigureAwait(false);
            if (trouble?.Reason != before?.Reason)
                options.OnDatabaseTrouble?.Invoke(trouble);
            firstAttempt.TrySetResult();

            await PauseAsync(trouble is null ? Recheck : Retry).ConfigureAwait(false);
            closing.Token.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Ends early when a reload is asked for, or the server closes.</summary>
    private async Task PauseAsync(TimeSpan time)
    {
        using var pause = CancellationTokenSource.CreateLinkedTokenSource(closing.Token);
        pause.CancelAfter(time);
        Task reloadAsked = reloads.Reader.WaitToReadAsync(pause.Token).AsTask();
        await reloadAsked.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Returns what went wrong, or null.</summary>
    private async Task<DevFailedException?> TryExportAsync(bool reload)
    {
        try
        {
            await ExportAsync(reload, closing.Token).ConfigureAwait(false);
            return null;
        }
        catch (DevFailedException failure)
        {
            return failure;
        }
    }

    private async Task ExportAsync(bool reload, CancellationToken cancellation)
    {
        string admin = directory.Admin.Name;
        DeviceEntry entry = await database.ImportAsync(admin, cancellation).ConfigureAwait(false);
        bool ours = entry.Ior == reference(admin).ToString();
        if (exported && entry.Exported && ours && !reload)
            return;
        if (entry.Exported && !ours && await AnswersAsync(entry.Ior, cancellation).ConfigureAwait(false))
        {
            exported = false;
            throw new DevFailedException("API_AlreadyRunning", $"Another server runs as {options.ServerName}.");
        }

        foreach (TangoDevice device in directory.All)
        {
            await ExportDeviceAsync(device, cancellation).ConfigureAwait(false);
            exported = true;
        }
    }

    private async Task ExportDeviceAsync(TangoDevice device, CancellationToken cancellation)
    {
        DeviceEntry entry = await database.ImportAsync(device.Name, cancellation).ConfigureAwait(false);
        if (!entry.Server.Equals(options.ServerName, StringComparison.OrdinalIgnoreCase))
            throw new DevFailedException("API_AlreadyRunning", $"{device.Name} belongs to the server {entry.Server}.");
        await store.LoadAsync(device, cancellation).ConfigureAwait(false);
        string[] words =
        [
            device.Name,
            reference(device.Name).ToString(),
            Dns.GetHostName(),
            Environment.ProcessId.ToString(CultureInfo.InvariantCulture),
            Idl.VersionText,
        ];
        await database.CommandAsync("DbExportDevice", words, cancellation).ConfigureAwait(false);
    }

    private static async Task<bool> AnswersAsync(string ior, CancellationToken cancellation)
    {
        using var other = new RemoteObject("the earlier server", _ => Task.FromResult(Ior.Parse(ior)))
        {
            Timeout = PingTimeout,
        };
        Task ping = other.CallAsync("ping", null, cancellation);
        await ping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return ping.IsCompletedSuccessfully;
    }
}
