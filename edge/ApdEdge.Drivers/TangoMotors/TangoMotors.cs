using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>Any two Tango motors, such as Sardana's.</summary>
internal sealed class TangoMotors(string xDevice, string yDevice, TimeSpan timeout) : IStageController
{
    private readonly TangoMotor x = new(xDevice, timeout),
        y = new(yDevice, timeout);

    public string Description => $"Tango motor pair {x.Name} and {y.Name}";

    public async Task<string> IdentifyAsync() =>
        string.Join(" and ", await Task.WhenAll(x.IdentifyAsync(), y.IdentifyAsync()));

    public async Task<StageReport> PollAsync()
    {
        var axes = await Task.WhenAll(x.PollAsync(), y.PollAsync());
        return new StageReport(
            new(axes[0].Mm, axes[1].Mm),
            axes[0].Moving || axes[1].Moving,
            axes[0].Hindrance ?? axes[1].Hindrance
        );
    }

    public Task BeginMoveAsync(Position target) => Task.WhenAll(x.MoveAsync(target.XMm), y.MoveAsync(target.YMm));

    public Task BeginHomeAsync() => Task.WhenAll(x.HomeAsync(), y.HomeAsync());

    public void Halt()
    {
        x.Halt();
        y.Halt();
    }

    public Task RecoverAsync() => Task.WhenAll(x.Halting, y.Halting);

    public void Dispose()
    {
        x.Dispose();
        y.Dispose();
    }
}
