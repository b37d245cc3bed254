namespace ApdEdge.TestKit;

/// <summary>A carriage at constant speed, in the controller's millimetres.</summary>
internal sealed class EmulatedAxis(double start)
{
    private double target = start;
    private double last = Emulator.Now;

    public double Position { get; private set; } = start;

    public double Speed { get; set; } = 400;

    /// <summary>The carriage runs onto a limit switch as soon as it has moved a little.</summary>
    public bool SwitchAhead { get; set; }

    /// <summary>The motor is driven, but the carriage stays.</summary>
    public bool Stuck { get; set; }

    public bool Moving => Position != target;

    public List<double> Targets { get; } = [];

    public void MoveTo(double place)
    {
        (target, last) = (place, Emulator.Now);
        Targets.Add(place);
    }

    public void Stop() => target = Position;

    /// <summary>Returns whether it has just hit the switch.</summary>
    public bool Advance()
    {
        double reach =
            Stuck ? 0
            : SwitchAhead ? 0.05
            : Speed * (Emulator.Now - last);
        bool hit = SwitchAhead && Moving;
        (Position, last) = (
            Math.Abs(target - Position) <= reach ? target : Position + Math.CopySign(reach, target - Position),
            Emulator.Now
        );
        if (hit)
            Stop();
        return hit;
    }
}
