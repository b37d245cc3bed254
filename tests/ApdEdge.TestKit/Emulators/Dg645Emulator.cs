using System.Text.RegularExpressions;

namespace ApdEdge.TestKit;

/// <summary>It starts as after a reset, and shows skipped triggers only in its status.</summary>
internal sealed class Dg645Emulator(string? link = null) : Emulator(link)
{
    private readonly Dictionary<string, double> values = new()
    {
        ["TSRC"] = 5,
        ["ADVT"] = 0,
        ["PRES0"] = 1,
    };
    private readonly Queue<int> errors = [];

    /// <summary>By channel: the channel that it is timed from, and its delay.</summary>
    public (int From, double Seconds)[] Delays { get; } =
    [.. Enumerable.Range(0, 10).Select(channel => channel % 2 == 1 ? (channel - 1, 10e-9) : (0, 0.0))];

    public bool LaserOn { get; set; } = true;

    public double GateFrequencyHz =>
        values["TSRC"] == 1 && LaserOn ? 90e6 / (values["ADVT"] == 1 ? values["PRES0"] : 1) : 0;

    public double DelayOf(int channel) => channel < 2 ? 0 : Delays[channel].Seconds + DelayOf(Delays[channel].From);

    protected override void Obey(string command)
    {
        Match parts = Regex.Match(command, @"^([*A-Z]{4}\??) *(.*)$");
        double[] numbers =
        [
            .. parts.Groups[2].Value.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(double.Parse),
        ];
        switch (parts.Groups[1].Value, numbers)
        {
            case ("*IDN?", []):
                Reply("Stanford Research Systems,DG645,s/n004025,ver1.00.00E");
                break;
            case ("*CLS", []):
                errors.Clear();
                break;
            case ("LERR?", []):
                Reply($"{(errors.TryDequeue(out int error) ? error : 0)}");
                break;
            case ("INSR?", []):
                Reply(
                    GateFrequencyHz == 0 ? "0"
                    : 1 / GateFrequencyHz < 100e-9 + Enumerable.Range(2, 8).Max(DelayOf) ? "7"
                    : "5"
                );
                break;
            case ("PRES?", [var which]):
                Reply($"{values[$"PRES{which}"]}");
                break;
            case ("DLAY?", [var channel]):
                Reply($"{Delays[(int)channel].From},{Delays[(int)channel].Seconds:+0.000000000000}");
                break;
            case ("DLAY", [var channel, var from, >= 0 and var seconds]):
                Delays[(int)channel] = ((int)from, Math.Round(seconds / 5e-12) * 5e-12);
                break;
            case ("PRES" or "LAMP", [var which, > 0 and var value]):
                values[parts.Groups[1].Value + which] = value;
                break;
            case ("TSRC" or "ADVT" or "TLVL" or "HOLD", [var value]):
                values[parts.Groups[1].Value] = value;
                break;
            default:
                errors.Enqueue(111);
                break;
        }
    }
}
