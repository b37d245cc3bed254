using System.IO.Ports;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>
/// A GRBL 1.1 controller, in machine coordinates. The <c>ok</c> of a move means only that it is queued, so a dwell
/// follows it, whose <c>ok</c> comes when motion has ended.
/// </summary>
internal sealed class Grbl(LinkAddress address) : IStageController
{
    public static readonly LinkKind Kind = new("GRBL stage", 115_200, Handshake.None);

    /// <summary>Its makers ask for at most five status reports a second.</summary>
    private static readonly TimeSpan ReportEvery = TimeSpan.FromMilliseconds(200);

    private static readonly TimeSpan SecondBannerWithin = TimeSpan.FromMilliseconds(50);

    private const int MaxLines = 100;

    /// <summary>An Arduino that has just been opened ignores its port for up to two seconds.</summary>
    private const int ResetAttempts = 2;

    // These act at once, outside its queue of lines.
    private const byte RequestStatus = (byte)'?';
    private const byte Hold = (byte)'!';
    private const byte Reset = 0x18;

    private readonly LineLink link = new(address, "\n");
    private string banner = "";
    private int unanswered;
    private volatile bool homing;

    public string Description => link.Description;

    public Task<string> IdentifyAsync() => link.UseAsync(GreetAsync, () => Task.FromResult(banner));

    public Task<StageReport> PollAsync() => link.UseAsync(GreetAsync, ReadReportAsync);

    public Task BeginMoveAsync(Position target) =>
        BeginAsync(home: false, $"G21 G90 G53 G0 X{target.XMm:0.####} Y{target.YMm:0.####}", "G4 P0.01");

    public Task BeginHomeAsync() => BeginAsync(home: true, "$H");

    /// <summary>A hold keeps the position. Homing ignores it, and takes only a reset.</summary>
    public void Halt() => link.Interject([homing ? Reset : Hold]);

    public Task PauseAsync() => link.UseAsync(GreetAsync, () => ListenAsync(ReportEvery, _ => unanswered == 0));

    public Task RecoverAsync() => link.UseAsync(GreetAsync, ResetAsync);

    public void Dispose() => link.Dispose();

    private Task BeginAsync(bool home, params string[] lines) => link.UseAsync(GreetAsync, () =>
        {
            homing = home;
            unanswered = lines.Length;
            link.Send(string.Join('\n', lines));
            return Task.CompletedTask;
        });

    private async Task<StageReport> ReadReportAsync()
    {
        bool queued = unanswered > 0;
        if (!queued)
            homing = false;
        // It answers no status request while it homes.
        if (homing)
            return new StageReport(Position.Unknown, Moving: true);

        await ListenAsync(TimeSpan.Zero);
        link.Write([RequestStatus]);
        string status = await ListenAsync(link.Timeout, GrblLines.IsStatus) ?? throw link.Silent();
        return GrblLines.ReadStatus(status, queued) ?? throw link.Garbled(status);
    }

    private async Task GreetAsync()
    {
        await ResetAsync();
        Dictionary<string, string> settings = await ReadSettingsAsync();
        if (GrblLines.NeededSetting(settings) is { } needed)
            throw new BenchFaultException($"The {Description} needs the setting {needed}.");
    }

    private async Task<Dictionary<string, string>> ReadSettingsAsync()
    {
        Dictionary<string, string> settings = [];

        // The list ends with its ok, or when a setting comes a second time.
        bool TakeUntilEnd(string line)
        {
            if (line.Split('=') is [var key, var value] && !settings.TryAdd(key, value))
                return true;
            return unanswered == 0;
        }

        unanswered = 1;
        link.Send("$$");
        if (await ListenAsync(link.Timeout, TakeUntilEnd) is null)
            throw link.Silent();
        return settings;
    }

    /// <summary>
    /// Empties its queues. A reset in motion would lose the position, so it holds first, and waits for that to end.
    /// </summary>
    private async Task ResetAsync()
    {
        homing = false;
        unanswered = 0;
        await link.PurgeAsync();
        await HoldAsync();
        banner = await RestartAsync();

        // Its own start, or the stop of a homing, may bring a second banner.
        await Task.Delay(SecondBannerWithin);
        await link.PurgeAsync();
    }

    private async Task HoldAsync()
    {
        link.Write([Hold, RequestStatus]);
        await foreach (string line in link.ReceiveLinesAsync(link.Timeout, MaxLines))
        {
            if (!GrblLines.IsStatus(line))
                continue;
            if (!GrblLines.ShowsMotion(line))
                return;
            await Task.Delay(ReportEvery);
            link.Write([RequestStatus]);
        }
    }

    /// <summary>Returns the name and version from its banner.</summary>
    private async Task<string> RestartAsync()
    {
        string? other = null;
        for (int attempt = 0; attempt < ResetAttempts; attempt++)
        {
            link.Write([Reset]);
            await foreach (string line in link.ReceiveLinesAsync(link.Timeout, MaxLines))
            {
                if (line.StartsWith("Grbl 1.1", StringComparison.Ordinal))
                    return line.Split(" [")[0];
                if (line.Length > 0)
                    other = line;
            }
        }
        if (other is null)
            throw link.Silent();
        throw new BenchFaultException(
            $"What should be the {Description} says {UserText.Quote(other)}, which is not GRBL 1.1. Check the address."
        );
    }

    /// <summary>Takes in lines until one is wanted, and returns it; null if none comes.</summary>
    private async Task<string?> ListenAsync(TimeSpan patience, Func<string, bool>? wanted = null)
    {
        await foreach (string line in link.ReceiveLinesAsync(patience, MaxLines))
        {
            if (line == "ok")
                unanswered = Math.Max(0, unanswered - 1);
            else if (!GrblLines.IsInformation(line))
                throw FaultFor(line);
            if (wanted is not null && wanted(line))
                return line;
        }
        return null;
    }

    private BenchFaultException FaultFor(string line) =>
        GrblLines.Trouble(line) is { } trouble ? new($"The {Description} {trouble}.") : link.Garbled(line);
}
