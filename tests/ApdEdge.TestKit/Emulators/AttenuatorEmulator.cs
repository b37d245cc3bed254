namespace ApdEdge.TestKit;

/// <summary>An 8156A whose display is offset by 3 dB from its filter, and which clips in silence.</summary>
internal sealed class AttenuatorEmulator() : Emulator(null)
{
    private const double Offset = 3;

    public (double FilterDecibels, bool Open) State { get; private set; } = (12.5, true);

    public double RangeDecibels { get; set; } = 60;

    public double Transmission => State.Open ? Math.Pow(10, -State.FilterDecibels / 10) : 0;

    protected override void Obey(string command)
    {
        switch (command.Split(' '))
        {
            case ["*IDN?"]:
                Reply("HEWLETT-PACKARD,HP8156A,0,1.00");
                break;
            case [":INP:ATT?"]:
                Reply($"{State.FilterDecibels + Offset:0.000}");
                break;
            case [":INP:OFFS?"]:
                Reply($"{Offset}");
                break;
            case [":OUTP:STAT?"]:
                Reply(State.Open ? "1" : "0");
                break;
            case [":INP:ATT", var shown]:
                State = (Math.Round(Math.Clamp(double.Parse(shown) - Offset, 0, RangeDecibels), 3), State.Open);
                break;
            case [":OUTP:STAT", var open]:
                State = (State.FilterDecibels, open == "1");
                break;
        }
    }
}
