using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>The sample time of a table that states none.</summary>
/// <param name="Seconds">Its value.</param>
/// <param name="Source">What in the file shows it; null for the default.</param>
internal sealed record ImpliedSampleTime(double Seconds, string? Source)
{
    private const double DefaultSeconds = 1;
    private const string Option = "--sample-time";

    /// <summary>What the file shows. The default holds only if nothing in it could say otherwise.</summary>
    public static ImpliedSampleTime Of(Table table, Column counts, CountsAndRate? pair)
    {
        if (FromPair(table, pair) is { } ofPair)
            return ofPair;

        table.RefuseGuess(Quantity.SampleTime, MayBeSampleTime, Option);
        if (table.Preamble.Stated(entry => entry.StatesSampleRate) is { } clock)
            return new(1 / clock.Value!.Value, $"line {clock.Line.Number}");
        table.Preamble.RefuseGuess(Quantity.SampleTime, entry => entry.MayBeSampleTime, DefaultSeconds, Option);
        if (pair is null && !counts.PerSecond)
            table.RefuseGuess(Quantity.SampleTime, (header, _) => Quantity.CountRate.IsNamedBy(header), Option);

        TimeAxis? axis = TimeAxis.AllIn(table).FirstOrDefault(axis => !axis.StepsBy(DefaultSeconds));
        return axis is null ? new(DefaultSeconds, Source: null) : FromAxis(table, counts, axis);
    }

    /// <summary>Whether a column may be the sample time, unlike one that says when each row was counted.</summary>
    public static bool MayBeSampleTime(string header, HeaderUnit unit) =>
        !TimeAxis.IsNamedBy(header) && Clues.MayBeSampleTime(header, unit);

    private static ImpliedSampleTime? FromPair(Table table, CountsAndRate? pair)
    {
        if (pair?.SampleSeconds() is not { } seconds)
            return null;
        if (!pair.RateHasUnit && seconds != DefaultSeconds)
            throw new InputException(
                $"In {table.Name}, {pair.Source} is {seconds:G6}, but the rate has no unit. Give {Option}."
            );
        return new(seconds, pair.Source);
    }

    /// <summary>
    /// A counter may rest between samples, so the step is only a limit. That will do for a rate, which does not
    /// depend on it, where it rules out the default.
    /// </summary>
    private static ImpliedSampleTime FromAxis(Table table, Column counts, TimeAxis axis)
    {
        string header = UserText.Quote(axis.Header);
        if (axis.StepSeconds is not { } step)
            throw new InputException(
                $"The column {header} of {table.Name} may be the sample time. "
                    + $"Say so with {Quantity.SampleTime.Option}, or give {Option}."
            );
        if (counts.PerSecond && axis.IsTooFastFor(DefaultSeconds))
            return new(step, $"the steps of {header}");
        string apart = axis.HasUnit ? $"{step} s" : $"{step}";
        throw new InputException(
            $"By the column {header}, the rows of {table.Name} are {apart} apart, so a sample may not be 1 s long. "
                + $"Give {Option}."
        );
    }
}
