using System.IO.Ports;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>Two Thorlabs KDC101 cubes, one for each axis.</summary>
internal sealed class Kdc101(LinkAddress xAddress, LinkAddress yAddress, double countsPerMm) : IStageController
{
    public static readonly LinkKind Kind = new("KDC101", 115_200, Handshake.RequestToSend);

    private readonly AptAxis x = new(xAddress, "x"),
        y = new(yAddress, "y");

    public string Description => $"KDC101 pair on {xAddress.Place} and {yAddress.Place}";

    public async Task<string> IdentifyAsync() =>
        string.Join(" and ", await Task.WhenAll(x.IdentifyAsync(), y.IdentifyAsync()));

    public async Task<StageReport> PollAsync()
    {
        AptStatus[] axes = await Task.WhenAll(x.PollAsync(), y.PollAsync());
        return new StageReport(
            axes.All(axis => axis.Homed)
                ? new(axes[0].Counts / countsPerMm, axes[1].Counts / countsPerMm)
                : Position.Unknown,
            axes.Any(axis => axis.Moving),
            axes[0].Hindrance ?? axes[1].Hindrance
        );
    }

    /// <summary>It would also move without being homed, to a place that nobody meant.</summary>
    public async Task BeginMoveAsync(Position target)
    {
        if (!(x.WasHomed && y.WasHomed) && await PollAsync() is { Position.XMm: double.NaN } report)
            throw new BenchFaultException($"The {Description} cannot move: {report.Hindrance}.");
        await Task.WhenAll(
            x.MoveAsync((int)Math.Round(target.XMm * countsPerMm)),
            y.MoveAsync((int)Math.Round(target.YMm * countsPerMm))
        );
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
}
