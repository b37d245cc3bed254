using System.IO.Ports;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>Two Thorlabs KDC101 cubes, one for each axis.</summary>
internal sealed class Kdc101(LinkAddress xAddress, LinkAddress yAddress, double countsPerMm) : IStageController
{
    public static readonly LinkKind Kind = new("KDC101", 115_200, Handshake.RequestToSend);

    private readonly AptAxis x = new(xAddress, "x");
    private readonly AptAxis y = new(yAddress, "y");

    public string Description => $"KDC101 pair on {xAddress.Place} and {yAddress.Place}";

    public async Task<string> IdentifyAsync() =>
        string.Join(" and ", await Task.WhenAll(x.IdentifyAsync(), y.IdentifyAsync()));

    public async Task<StageReport> PollAsync()
    {
        AptStatus[] axes = await Task.WhenAll(x.PollAsync(), y.PollAsync());
        AptStatus alongX = axes[0];
        AptStatus alongY = axes[1];
        Position position =
            alongX.Homed && alongY.Homed
                ? new(alongX.Counts / countsPerMm, alongY.Counts / countsPerMm)
                : Position.Unknown;
        return new StageReport(position, alongX.Moving || alongY.Moving, alongX.Hindrance ?? alongY.Hindrance);
    }

    /// <summary>It would also move without being homed, to a place that nobody meant.</summary>
    public async Task BeginMoveAsync(Position target)
    {
        if (!x.WasHomed || !y.WasHomed)
        {
            StageReport report = await PollAsync();
            if (double.IsNaN(report.Position.XMm))
                throw new BenchFaultException($"The {Description} cannot move: {report.Hindrance}.");
        }
        await Task.WhenAll(x.MoveAsync(CountsAt(target.XMm)), y.MoveAsync(CountsAt(target.YMm)));
    }

    public Task BeginHomeAsync() => Task.WhenAll(x.HomeAsync(), y.HomeAsync());

    public void Halt()
    {
        x.Halt();
        y.Halt();
    }

    public void Dispose()
    {
        x.Dispose();
        y.Dispose();
    }

    private int CountsAt(double mm) => (int)Math.Round(mm * countsPerMm);
}
