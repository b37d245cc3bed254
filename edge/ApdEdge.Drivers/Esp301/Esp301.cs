using System.IO.Ports;
using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>Two axes of a Newport ESP301. It polls for the end of a move, since a wait command would hold up a stop.</summary>
internal sealed class Esp301(LinkAddress address, int xAxis, int yAxis) : IStageController
{
    public static readonly LinkKind Kind = new("ESP301", 19_200, Handshake.RequestToSend);

    private const int Millimetres = 2,
        ErrorQueueLength = 10;

    private readonly LineLink link = new(address, "\r");

    public string Description => link.Description;

    public Task<string> IdentifyAsync() => link.UseAsync(GreetAsync, () => Task.FromResult(link.Identity));

    public Task<StageReport> PollAsync() => link.UseAsync(GreetAsync, async () =>
        {
            // In this order, a position that goes with "done" is the final one.
            bool done = await link.AskFlagAsync($"{xAxis}MD?") && await link.AskFlagAsync($"{yAxis}MD?");
            var position = new Position(
                await link.AskNumberAsync($"{xAxis}TP?"),
                await link.AskNumberAsync($"{yAxis}TP?")
            );
            return await NextErrorAsync() is { } error
                    ? throw new BenchFaultException(
                        $"The {Description} reports error {error}, at ({position.XMm}, {position.YMm}) mm on its own scale."
                    )
                : await HasLostPowerAsync(xAxis, position.XMm) || await HasLostPowerAsync(yAxis, position.YMm)
                    ? new StageReport(Position.Unknown, !done, StageReport.Unhomed)
                : new StageReport(position, !done);
        });

    public Task BeginMoveAsync(Position target) =>
        BeginAsync(homing: false, $"{xAxis}PA{target.XMm:0.######};{yAxis}PA{target.YMm:0.######}");

    /// <summary>With no number, each axis homes in the mode that its stage has stored.</summary>
    public Task BeginHomeAsync() => BeginAsync(homing: true, $"{xAxis}OR;{yAxis}OR");

    public void Halt() => link.Interject(Encoding.ASCII.GetBytes($"{xAxis}ST;{yAxis}ST\r"));

    public void Dispose() => link.Dispose();

    /// <summary>A limit switch or a following error turns a motor off, so each move looks whether they are on.</summary>
    private Task BeginAsync(bool homing, string commands) => link.UseAsync(GreetAsync, async () =>
        {
            foreach (int axis in new[] { xAxis, yAxis })
            {
                if (await link.AskFlagAsync($"{axis}MO?"))
                    continue;
                if (!homing && await HasLostPowerAsync(axis, await link.AskNumberAsync($"{axis}TP?")))
                    throw new BenchFaultException($"The {Description} cannot move: {StageReport.Unhomed}.");
                link.Send($"{axis}MO");
            }
            link.Send(commands);
        });

    /// <summary>It has no word for "homed". It starts with its motors off, and calls wherever it is 0.</summary>
    private async Task<bool> HasLostPowerAsync(int axis, double position) =>
        position == 0 && !await link.AskFlagAsync($"{axis}MO?");

    private async Task GreetAsync()
    {
        await link.IdentifyAsync("VE?", "ESP30[01]");
        foreach (int axis in new[] { xAxis, yAxis })
        {
            if (await link.AskNumberAsync($"{axis}SN?") != Millimetres)
                throw new BenchFaultException(
                    $"Axis {axis} of the {Description} is not in millimetres. Set its unit there, or correct Stage:Axes."
                );
        }
        for (int old = 0; old <= ErrorQueueLength && await NextErrorAsync() is not null; )
            old++;
    }

    private async Task<string?> NextErrorAsync() =>
        (await link.AskAsync("TB?", "[0-9]+, *[0-9]+,[ -~]*")).Split(',', 3, StringSplitOptions.TrimEntries)
            is [not "0" and var code, _, var text]
            ? $"{code}: {text.ToLowerInvariant()}"
            : null;
}
