using System.IO.Ports;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>
/// A GRBL 1.1 controller, in machine coordinates. The <c>ok</c> of a move means only that it is queued, so a dwell follows
/// it, whose <c>ok</c> comes when motion has ended.
/// </summary>
internal sealed class Grbl(LinkAddress address) : IStageController
{
    public static readonly LinkKind Kind = new("GRBL stage", 115_200, Handshake.None);

    /// <summary>Its makers ask for at most five status reports a second.</summary>
    private static readonly TimeSpan ReportEvery = TimeSpan.FromMilliseconds(200);

    private const int MaxLines = 100;

    private readonly LineLink link = new(address, "\n");
    private string banner = "";
    private int unanswered;
    private volatile bool homing;

    public string Description => link.Description;

    public Task<string> IdentifyAsync() => link.UseAsync(GreetAsync, () => Task.FromResult(banner));

    public Task<StageReport> PollAsync() => link.UseAsync(GreetAsync, async () =>
        {
            // It answers no status request while it homes.
            if (homing &= unanswered > 0)
                return new StageReport(Position.Unknown, Moving: true);
            bool queued = unanswered > 0;
            await ListenAsync(TimeSpan.Zero);
            link.Write("?"u8);
            string report = await ListenAsync(link.Timeout, line => line.StartsWith('<')) ?? throw link.Silent();
            if (
                Regex.Match(report, @"^<([A-Za-z]+)(?::[0-9])?\|MPos:(-?[0-9]+\.[0-9]+),(-?[0-9]+\.[0-9]+)[ -~]*>\z")
                is not { Success: true, Groups: var fields }
            )
                throw link.Garbled(report);
            return fields[1].Value is "Alarm" or "Sleep"
                ? new StageReport(Position.Unknown, Moving: false, StageReport.Unhomed)
                : new StageReport(
                    new(double.Parse(fields[2].Value), double.Parse(fields[3].Value)),
                    queued || fields[1].Value is "Run" or "Jog",
                    fields[1].Value is "Hold" or "Door" ? "it is on hold" : null
                );
        });

    public Task BeginMoveAsync(Position target) =>
        BeginAsync(false, $"G21 G90 G53 G0 X{target.XMm:0.####} Y{target.YMm:0.####}", "G4 P0.01");

    public Task BeginHomeAsync() => BeginAsync(true, "$H");

    /// <summary>A hold keeps the position. Homing ignores it, and takes only a reset.</summary>
    public void Halt() => link.Interject(homing ? [0x18] : "!"u8);

    public Task PauseAsync() => link.UseAsync(GreetAsync, () => ListenAsync(ReportEvery, _ => unanswered == 0));

    public Task RecoverAsync() => link.UseAsync(GreetAsync, ResetAsync);

    public void Dispose() => link.Dispose();

    private Task BeginAsync(bool home, params string[] lines) => link.UseAsync(GreetAsync, () =>
        {
            (homing, unanswered) = (home, lines.Length);
            link.Send(string.Join('\n', lines));
            return Task.CompletedTask;
        });

    private async Task GreetAsync()
    {
        await ResetAsync();
        Dictionary<string, string> settings = [];
        unanswered = 1;
        link.Send("$$");
        _ = await ListenAsync(link.Timeout, line =>
            (line.Split('=') is [var key, var value] && !settings.TryAdd(key, value)) || unanswered == 0
        ) ?? throw link.Silent();
        string? wrong =
            settings.GetValueOrDefault("$22") != "1"
                ? "$22=1, since without homing it loses its position whenever the port is opened"
            : settings.GetValueOrDefault("$13") != "0" ? "$13=0, to report in millimetres"
            : !int.TryParse(settings.GetValueOrDefault("$10"), out int mask) || mask % 2 == 0
                ? "$10=1, to report the machine position"
            : null;
        if (wrong is not null)
            throw new BenchFaultException($"The {Description} needs the setting {wrong}.");
    }

    /// <summary>Empties its queues. A reset in motion would lose the position, so it holds first, and waits for that to end.</summary>
    private async Task ResetAsync()
    {
        (homing, unanswered) = (false, 0);
        await link.PurgeAsync();
        link.Write("!?"u8);
        for (int seen = 0; seen < MaxLines && await link.ReceiveLineAsync(link.Timeout) is { } line; seen++)
        {
            if (!line.StartsWith('<'))
                continue;
            if (!Regex.IsMatch(line, "^<(Run|Jog|Hold:1)"))
                break;
            await Task.Delay(ReportEvery);
            link.Write("?"u8);
        }

        // An Arduino that has just been opened ignores its port for up to two seconds.
        string? other = null;
        for (int attempt = 0; attempt < 2; attempt++)
        {
            link.Write([0x18]);
            for (
                int seen = 0;
                seen < MaxLines && await link.ReceiveLineAsync(link.Timeout) is { } line;
                seen++, other = line.Length > 0 ? line : other
            )
            {
                if (!line.StartsWith("Grbl 1.1", StringComparison.Ordinal))
                    continue;
                banner = line.Split(" [")[0];
                // Its own start, or the stop of a homing, may bring a second banner.
                await Task.Delay(50);
                await link.PurgeAsync();
                return;
            }
        }
        throw other is null
            ? link.Silent()
            : new BenchFaultException(
                $"What should be the {Description} says {UserText.Quote(other)}, which is not GRBL 1.1. Check the address."
            );
    }

    /// <summary>Takes in lines until one is wanted, and returns it; null if none comes.</summary>
    private async Task<string?> ListenAsync(TimeSpan patience, Func<string, bool>? wanted = null)
    {
        for (int seen = 0; seen < MaxLines && await link.ReceiveLineAsync(patience) is { } line; seen++)
        {
            if (line == "ok")
                unanswered = Math.Max(0, unanswered - 1);
            else if (line.Length > 0 && line[0] is not ('<' or '[' or '$' or '>'))
                throw Trouble(line);
            if (wanted?.Invoke(line) == true)
                return line;
        }
        return null;
    }

    private BenchFaultException Trouble(string line) =>
        line switch
        {
            "ALARM:1" => "hit a limit switch, and has lost its position. Clear it, and home it",
            "ALARM:2" =>
                "refused a target beyond its travel. Check Stage:OriginX and OriginY, since its coordinates are negative, and home it",
            "ALARM:6" or "ALARM:7" or "ALARM:8" or "ALARM:9" => $"failed to home ({line}). Check its switches",
            "error:9" => $"cannot move: {StageReport.Unhomed}",
            _ when line.StartsWith("Grbl ", StringComparison.Ordinal) => "has restarted. Check its power, and home it",
            _ => Regex.IsMatch(line, "^(ALARM|error):[0-9]+$") ? $"reports {line}" : null,
        }
            is { } text
            ? new($"The {Description} {text}.")
            : link.Garbled(line);
}
