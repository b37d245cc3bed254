using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>
/// The gate frequency and sample time that the user gave, and the frequency to assume if nothing says.
/// </summary>
internal sealed record CountingDefaults(double? FrequencyHz, double? SampleTimeSeconds, double? AssumedFrequencyHz);

/// <summary>Turns a table's rows into counts, gates and a gate frequency.</summary>
internal sealed class CountColumns
{
    private const double DefaultSampleSeconds = 1;
    private const double LowestFrequencyHz = 100;

    /// <summary>How closely two statements of one number must agree.</summary>
    private const double RelativeTolerance = 1e-3;

    private readonly Table table;
    private readonly CountingDefaults given;
    private readonly Column? frequency;
    private readonly Column? sampleTime;
    private readonly Column? gates;

    public CountColumns(Table table, CountingDefaults given)
    {
        this.table = table;
        this.given = given;
        Counts = FindCounts(table);
        frequency = FallbackFrequencyHz is null
            ? table.Require(Quantity.GateFrequency)
            : table.Find(Quantity.GateFrequency);
        sampleTime = table.Find(Quantity.SampleTime);
        gates = table.Find(Quantity.Gates);

        if (frequency is null && given.FrequencyHz is null)
            table.RefuseGuess(Quantity.GateFrequency, "--gate-frequency");
        if (sampleTime is null && gates is null && given.SampleTimeSeconds is null)
            table.RefuseGuess(Quantity.SampleTime, "--sample-time");
    }

    public Column Counts { get; }

    /// <summary>Where each number comes from, for the user to check.</summary>
    public string Description => $"{CountsSource}, {FrequencySource} and {LengthSource}";

    private double? FallbackFrequencyHz => given.FrequencyHz ?? given.AssumedFrequencyHz;

    private string CountsSource =>
        $"{(Counts.PerSecond ? "counts per second" : "counts")} from {UserText.Quote(Counts.Header)}";

    private string FrequencySource =>
        frequency is null
            ? $"gates at {FallbackFrequencyHz / 1e6} MHz"
            : $"the gate frequency from {UserText.Quote(frequency.Header)}";

    private string LengthSource =>
        (gates ?? sampleTime) is { } length
            ? $"the sample's length from {UserText.Quote(length.Header)}"
            : $"samples of {given.SampleTimeSeconds ?? DefaultSampleSeconds} s";

    public (double Counts, double Gates, double FrequencyHz) Read(TableRow row)
    {
        double hertz = ReadFrequencyHz(row);
        double gateCount = ReadGates(row, hertz);
        double counts = table.Value(row, Counts);
        if (Counts.PerSecond)
            counts *= gateCount / hertz;
        return (counts, gateCount, hertz);
    }

    private static Column FindCounts(Table table)
    {
        if (table.Find(Quantity.Counts) is { } counts)
            return counts;
        if (table.Find(Quantity.CountRate) is { } rate)
            return rate with { PerSecond = true };
        return table.Require(Quantity.Counts);
    }

    private double ReadFrequencyHz(TableRow row)
    {
        double hertz = ReadSetting(row, frequency, given.FrequencyHz) ?? given.AssumedFrequencyHz!.Value;
        if (hertz < LowestFrequencyHz && frequency is { Factor: 1 })
            throw table.Error(
                row,
                frequency,
                $"{hertz} Hz is too low for a gate frequency. If it is in MHz, add (MHz) to the header."
            );
        return hertz;
    }

    private double ReadGates(TableRow row, double hertz)
    {
        double? seconds = ReadSetting(row, sampleTime, given.SampleTimeSeconds);
        if (gates is null)
            return hertz * (seconds ?? DefaultSampleSeconds);

        double stated = table.Value(row, gates);
        double expected = hertz * seconds ?? stated;
        if (stated >= 1 && Math.Abs(stated - expected) <= 1 + RelativeTolerance * stated)
            return stated;
        if (seconds is null)
            throw table.Error(row, gates, "A sample needs at least one gate.");
        throw table.Error(row, gates, $"{stated} gates are not {seconds} s at {hertz} Hz.");
    }

    /// <summary>From the column, or else the option. Where there are both, they must agree.</summary>
    private double? ReadSetting(TableRow row, Column? column, double? option)
    {
        if (column is null)
            return option;
        double value = table.Value(row, column);
        if (value <= 0)
            throw table.Error(row, column, $"The {column.Quantity.Name} must be above 0, not {value}.");
        if (option is not null && Math.Abs(value - option.Value) > RelativeTolerance * value)
            throw table.Error(
                row,
                column,
                $"The table says {value}, but the option says {option}. Leave out the option."
            );
        return value;
    }
}
