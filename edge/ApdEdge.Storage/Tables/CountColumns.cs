using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>
/// The gate frequency and sample time that the user gave, and the frequency to assume if nothing says.
/// </summary>
internal sealed record CountingDefaults(double? FrequencyHz, double? SampleTimeSeconds, double? AssumedFrequencyHz);

/// <summary>Turns a table's rows into counts, gates and a gate frequency.</summary>
internal sealed class CountColumns
{
    public const double LowestFrequencyHz = 100;

    private readonly Table table;
    private readonly CountingDefaults given;
    private readonly StatedSetting frequency;
    private readonly StatedSetting sampleTime;
    private readonly Column? gates;
    private readonly CountsAndRate? pair;

    /// <summary>Null if the sample's length is stated.</summary>
    private readonly ImpliedSampleTime? implied;

    public CountColumns(Table table, CountingDefaults given)
    {
        this.table = table;
        this.given = given;
        Counts = FindCounts();
        frequency = FindFrequency();
        sampleTime = FindSampleTime();
        gates = table.Find(Quantity.Gates);

        bool lengthIsStated = gates is not null || sampleTime.IsSettled || sampleTime.Constant is not null;
        pair = FindPair(lengthIsStated);
        RefuseGuessedFrequency();
        if (!lengthIsStated)
            implied = ImpliedSampleTime.Of(table, Counts, pair);
        else if (gates is null && !sampleTime.IsSettled)
            table.RefuseGuess(Quantity.SampleTime, ImpliedSampleTime.MayBeSampleTime, "--sample-time");

        NoteOverlap();
        table.CommentMet += RefuseChangedSetting;
    }

    public Column Counts { get; }

    /// <summary>Where each number comes from, for the user to check.</summary>
    public string Description => $"{CountsSource}, {FrequencySource} and {LengthSource}";

    /// <summary>The frequency of all rows, unless a column has it.</summary>
    private double? CommonFrequencyHz => frequency.Constant ?? given.AssumedFrequencyHz;

    /// <summary>The sample time of all rows, unless a column has it.</summary>
    private double? CommonSeconds => sampleTime.Constant ?? implied?.Seconds;

    private bool IsFreeRunning => frequency.Constant is null && given.AssumedFrequencyHz == Gating.MaxFrequencyHz;

    private string CountsSource =>
        $"{(Counts.PerSecond ? "counts per second" : "counts")} from {UserText.Quote(Counts.Header)}";

    private string FrequencySource
    {
        get
        {
            if (frequency.Column is { } column)
                return $"the gate frequency from {UserText.Quote(column.Header)}";
            if (IsFreeRunning)
                return "a free-running detector";
            return $"gates at {CommonFrequencyHz / 1e6} MHz{From(LineOf(frequency))}";
        }
    }

    private string LengthSource =>
        (gates ?? sampleTime.Column) is { } length
            ? $"the sample's length from {UserText.Quote(length.Header)}"
            : $"samples of {CommonSeconds} s{From(LineOf(sampleTime) ?? implied?.Source)}";

    /// <summary>A row whose counts are <c>nan</c> is an error.</summary>
    public (double Counts, double Gates, double FrequencyHz) Read(TableRow row)
    {
        double hertz = ReadFrequencyHz(row);
        double gateCount = ReadGates(row, hertz);
        double counts = table.Value(row, Counts);
        if (Counts.PerSecond)
            counts *= gateCount / hertz;
        pair?.Check(row, gateCount / hertz);
        return (counts, gateCount, hertz);
    }

    /// <summary>Whether the counts are <c>nan</c>, as a logger writes for a reading that failed.</summary>
    public bool HasNoCounts(TableRow row) => NumberText.IsNaN(row.Cells[Counts.Index]);

    private static string? LineOf(StatedSetting setting) =>
        setting.Entry is { } entry ? $"line {entry.Line.Number}" : null;

    private static string From(string? source) => source is null ? "" : $" from {source}";

    private Column FindCounts()
    {
        bool rateIsNamedBetter = table.NamingOf(Quantity.CountRate) > table.NamingOf(Quantity.Counts);
        return table.Require(rateIsNamedBetter ? Quantity.CountRate : Quantity.Counts);
    }

    private StatedSetting FindFrequency()
    {
        Column? column = table.Find(Quantity.GateFrequency);
        var setting = new StatedSetting(table, column, given.FrequencyHz, entry => entry.StatesGateFrequency);
        if (column is null && setting.Constant is null && given.AssumedFrequencyHz is null)
            throw table.Missing(Quantity.GateFrequency);
        return setting;
    }

    private StatedSetting FindSampleTime()
    {
        double? inHeader = Counts.Unit.SampleSeconds;
        Column? column = table.Find(Quantity.SampleTime);
        double? seconds = given.SampleTimeSeconds ?? (column is null ? inHeader : null);
        return new StatedSetting(table, column, seconds, entry => entry.StatesSampleTime);
    }

    /// <summary>A user who names the column and the sample's length has left nothing to check.</summary>
    private CountsAndRate? FindPair(bool lengthIsStated)
    {
        if (lengthIsStated && table.IsChosen(Quantity.Counts))
            return null;
        Quantity other = Counts.PerSecond ? Quantity.Counts : Quantity.CountRate;
        if (table.FindSole(other, lengthIsStated ? Naming.Exact : Naming.Loose) is not { } partner)
            return null;
        return Counts.PerSecond ? new(table, partner, Counts) : new(table, Counts, partner);
    }

    private void RefuseGuessedFrequency()
    {
        const string Option = "--gate-frequency";
        if (frequency.IsSettled || IsFreeRunning)
            return;
        table.RefuseGuess(Quantity.GateFrequency, Clues.MayBeGateFrequency, Option);
        if (frequency.Entry is not null)
            return;
        double guess = CommonFrequencyHz!.Value;
        table.Preamble.RefuseGuess(Quantity.GateFrequency, entry => entry.MayBeGateFrequency, guess, Option);
    }

    /// <summary>It is no error, since a rate may be a running mean.</summary>
    private void NoteOverlap()
    {
        if (gates is not null || CommonSeconds is not { } seconds)
            return;
        if (TimeAxis.AllIn(table).FirstOrDefault(axis => axis.IsTooFastFor(seconds)) is { } fast)
            table.Note(
                $"By the column {UserText.Quote(fast.Header)}, the rows are only {fast.StepSeconds} s apart. "
                    + $"Check that a sample is {seconds} s long."
            );
    }

    /// <summary>Files that were joined may each bring their own settings.</summary>
    private void RefuseChangedSetting(SourceLine comment)
    {
        bool timeIsCommon = sampleTime.Column is null && gates is null;
        foreach (PreambleEntry entry in PreambleEntry.AllIn(comment))
        {
            bool otherTime = entry.StatesSampleTime && !Agreement.Holds(entry.Value, CommonSeconds);
            bool otherRate = entry.StatesSampleRate && !Agreement.Holds(1 / entry.Value, CommonSeconds);
            bool otherFrequency = entry.StatesGateFrequency && !Agreement.Holds(entry.Value, CommonFrequencyHz);
            bool changesTime = timeIsCommon && (otherTime || (otherRate && implied is not null));
            if (changesTime || (otherFrequency && frequency.Column is null))
                throw new InputException(
                    $"{entry.Where(table.Name)} contradicts how the rows above it were read. "
                        + "Give the value as an option, or split the file there."
                );
        }
    }

    private double ReadFrequencyHz(TableRow row)
    {
        double hertz = frequency.Read(row) ?? given.AssumedFrequencyHz!.Value;
        if (hertz < LowestFrequencyHz && frequency.Column is { Factor: 1 } column)
            throw table.Error(
                row,
                column,
                $"{hertz} Hz is too low for a gate frequency. If it is in MHz, add (MHz) to the header."
            );
        return hertz;
    }

    private double ReadGates(TableRow row, double hertz)
    {
        double? seconds = sampleTime.Read(row);
        if (gates is null)
            return hertz * (seconds ?? implied!.Seconds);

        double stated = table.Value(row, gates);
        double expected = hertz * seconds ?? stated;
        if (stated >= 1 && Math.Abs(stated - expected) <= 1 + Agreement.Tolerance * stated)
            return stated;
        if (seconds is null)
            throw table.Error(row, gates, "A sample needs at least one gate.");
        throw table.Error(row, gates, $"{stated} gates are not {seconds} s at {hertz} Hz.");
    }
}
