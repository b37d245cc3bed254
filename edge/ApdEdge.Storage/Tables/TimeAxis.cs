using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>A column that says when each row was counted, and so how long a sample can be at most.</summary>
/// <param name="Header">The column's.</param>
/// <param name="StepSeconds">The mean step of the first rows; null if they show none.</param>
/// <param name="HasUnit">Without one, the step is in seconds only by assumption.</param>
internal sealed partial record TimeAxis(string Header, double? StepSeconds, bool HasUnit)
{
    private const int RowsSeen = 5;

    /// <summary>A logger's loop is a little slower than its counter.</summary>
    private const double Slack = 0.02;

    public static bool IsNamedBy(string header) =>
        HeaderReading.Of(header).Any(reading => Names().IsMatch(reading.Stem) && IsOnlyUnit(reading));

    /// <summary>Whether a cell is a date or a time of day, or the AM or PM behind one.</summary>
    public static bool IsCalendarCell(string cell) => Calendar().IsMatch(cell);

    /// <summary>Each such column that has times to compare.</summary>
    public static IEnumerable<TimeAxis> AllIn(Table table)
    {
        string[] first = table.Preview().First().Cells;
        foreach (var (index, header) in table.UnusedColumns())
        {
            bool isClock = Clock().IsMatch(first[index]);
            if (!isClock && !(IsNamedBy(header) && NumberText.IsNumber(first[index])))
                continue;

            HeaderUnit unit = Clues.UnitOf(header);
            var cells = table.Preview().Take(RowsSeen).Select(row => row.Cells[index]);
            var seconds = cells.Select(cell => isClock ? ClockSeconds(cell) : table.Glance(cell) * (double)unit.Factor);
            double[] times = [.. seconds.OfType<double>()];
            bool saysNothing = times is [] or [0] || (isClock && times.Length == 1) || times.All(time => time == 1);
            if (!saysNothing)
                yield return new TimeAxis(header, StepOf(times), isClock || unit.Kind == UnitKind.Time);
        }
    }

    public bool StepsBy(double seconds) => Math.Abs((StepSeconds ?? 0) - seconds) <= Slack * seconds;

    public bool IsTooFastFor(double sampleSeconds) => HasUnit && StepSeconds < (1 - Slack) * sampleSeconds;

    /// <summary>"Time (UTC)" is a time, and "T (K)" is none.</summary>
    private static bool IsOnlyUnit(HeaderReading reading) =>
        (reading.IsMarked && reading.Stem != "t") || reading.UnitAmong([UnitKind.Time]) is not null;

    private static double? StepOf(double[] times)
    {
        if (times[^1] <= times[0])
            return null;
        double step = (times[^1] - times[0]) / (times.Length - 1);
        // The difference of two large times has few good digits.
        return SignificantDigits.Round(step, 5);
    }

    private static double? ClockSeconds(string cell)
    {
        Match clock = Clock().Match(cell);
        if (!clock.Success)
            return null;
        double Part(string name) => NumberText.Value("0" + clock.Groups[name].Value.Replace(',', '.'));
        return 3600 * Part("hours") + 60 * Part("minutes") + Part("seconds");
    }

    [GeneratedRegex(
        "^((elapsed|relative|rel|absolute|abs|unix|epoch|start|wall|local|utc|date|run)?(time|times|t|timestamp)"
            + "|elapsed|timeelapsed|epoch|millis|micros)$"
    )]
    private static partial Regex Names();

    [GeneratedRegex("(?<![0-9:])(?<hours>[0-9]{1,2}):(?<minutes>[0-9]{2})(:(?<seconds>[0-9]{2}([.,][0-9]+)?))?")]
    private static partial Regex Clock();

    [GeneratedRegex(@"^([0-9]{1,4}([-/.][0-9]{1,4}){2}|([0-9-]{10}[T_])?[0-9]{1,2}:[0-9]{2}[0-9:.,+Z-]*|[AP]M)$")]
    private static partial Regex Calendar();
}
