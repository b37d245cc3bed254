using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>The gate frequency and sample time that the user gave, and the frequency to assume if nothing says.</summary>
internal sealed record CountingDefaults(double? FrequencyHz, double? SampleTimeSeconds, double? AssumedFrequencyHz);

/// <summary>Turns a table's rows into counts, gates and a gate frequency.</summary>
internal sealed class CountColumns
{
    private readonly Table table;
    private readonly CountingDefaults given;
    private readonly Column? frequency;
    private readonly Column? sampleTime;
    private readonly Column? gates;

    public CountColumns(Table table, CountingDefaults given)
    {
        (this.table, this.given) = (table, given);
        Counts = table.Find(Quantity.Counts)
            ?? (
                table.Find(Quantity.CountRate) is { } rate
                    ? rate with
                    {
                        PerSecond = true,
                    }
                    : table.Require(Quantity.Counts)
            );
        frequency = (given.FrequencyHz ?? given.AssumedFrequencyHz) is null
            ? table.Require(Quantity.GateFrequency)
            : table.Find(Quantity.GateFrequency);
        (sampleTime, gates) = (table.Find(Quantity.SampleTime), table.Find(Quantity.Gates));
        if (frequency is null && given.FrequencyHz is null)
            table.RefuseGuess(Quantity.GateFrequency, "--gate-frequency");
        if ((sampleTime ?? gates) is null && given.SampleTimeSeconds is null)
            table.RefuseGuess(Quantity.SampleTime, "--sample-time");
    }

    public Column Counts { get; }

    /// <summary>Where each number comes from, for the user to check.</summary>
    public string Description =>
        $"{(Counts.PerSecond ? "counts per second" : "counts")} from {UserText.Quote(Counts.Header)}, "
        + (
            frequency is null
                ? $"gates at {(given.FrequencyHz ?? given.AssumedFrequencyHz) / 1e6} MHz"
                : $"the gate frequency from {UserText.Quote(frequency.Header)}"
        )
        + " and "
        + (
            (gates ?? sampleTime) is { } length
                ? $"the sample's length from {UserText.Quote(length.Header)}"
                : $"samples of {given.SampleTimeSeconds ?? 1} s"
        );

    public (double Counts, double Gates, double FrequencyHz) Read(TableRow row)
    {
        double hertz = Setting(row, frequency, given.FrequencyHz) ?? given.AssumedFrequencyHz!.Value;
        if (hertz < 100 && frequency is { Factor: 1 })
            throw table.Error(
                row,
                frequency,
                $"{hertz} Hz is too low for a gate frequency. If it is in MHz, add (MHz) to the header."
            );
        double? seconds = Setting(row, sampleTime, given.SampleTimeSeconds);
        double total = gates is null ? hertz * (seconds ?? 1) : table.Value(row, gates);
        if (gates is not null && !(total >= 1 && Math.Abs(total - (hertz * seconds ?? total)) <= 1 + 1e-3 * total))
            throw table.Error(
                row,
                gates,
                seconds is null
                    ? "A sample needs at least one gate."
                    : $"{total} gates are not {seconds} s at {hertz} Hz."
            );
        double counts = table.Value(row, Counts);
        return (Counts.PerSecond ? counts * (total / hertz) : counts, total, hertz);
    }

    private double? Setting(TableRow row, Column? column, double? option)
    {
        if (column is null)
            return option;
        double value = table.Value(row, column);
        return value <= 0 ? throw table.Error(row, column, $"The {column.Quantity.Name} must be above 0, not {value}.")
            : Math.Abs(value - (option ?? value)) > 1e-3 * value
                ? throw table.Error(
                    row,
                    column,
                    $"The table says {value}, but the option says {option}. Leave out the option."
                )
            : value;
    }
}
