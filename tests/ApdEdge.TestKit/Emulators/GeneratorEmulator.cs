namespace ApdEdge.TestKit;

/// <summary>
/// One of three makes, each with its own headers. A frequency that is too high is clipped. The Rigol's identity is an
/// assumption.
/// </summary>
internal sealed class GeneratorEmulator(string model) : Emulator(null)
{
    private readonly string source = model switch
    {
        "33220A" => "",
        "DG1032Z" => ":SOUR1:",
        _ => "SOUR1:",
    };
    private readonly string output = model switch
    {
        "33220A" => "OUTP",
        "DG1032Z" => ":OUTP1",
        _ => "OUTP1",
    };

    public (string Shape, double FrequencyHz, bool On) State { get; private set; } = ("PULS", 1000, false);

    public double HighestHz { get; set; } = 20e6;

    protected override void Obey(string command)
    {
        string[] words = command.Split(' ');
        string? reply =
            command == "*IDN?" ? $"{(model == "DG1032Z" ? "Rigol" : "Agilent")} Technologies,{model},0,2.02-2.02-22-2"
            : command == "*OPC?" ? "1"
            : command == source + "FUNC?" ? State.Shape
            : command == source + "FREQ?" ? State.FrequencyHz.ToString("+0.0000000000000E+00")
            : command == output + "?"
                ? (
                    model == "DG1032Z" ? (State.On ? "ON" : "OFF")
                    : State.On ? "1"
                    : "0"
                )
            : null;
        if (reply is not null)
            Reply(reply);
        var (shape, frequency, on) = (
            words[0] == source + "FUNC" ? words[1] : State.Shape,
            words[0] == source + "FREQ" ? double.Parse(words[1]) : State.FrequencyHz,
            words[0] == output ? words[1] == "ON" : State.On
        );
        State = (shape, Math.Min(frequency, shape == "PULS" ? 5e6 : HighestHz), on);
    }
}
