using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>Fits a command's lists of click times, which stream however long they are.</summary>
internal sealed class ClickListFit(ParseResult parsed, TableInput input, CancellationToken interrupt)
{
    private const int RowsToTry = 1000;

    public IntervalResult Run(ClickFile lit, ClickFile? dark, double? deadTimeSeconds, int? traps)
    {
        IEnumerable<double> litTimes = TimesOf(lit);
        IEnumerable<double>? darkTimes = dark is null ? null : TimesOf(dark);
        return InputException.Guard(() =>
            IntervalFit.RunOnStreams(litTimes, darkTimes, parsed.Frequency(), deadTimeSeconds, traps)
        );
    }

    /// <summary>The reader of tables is slower, but also takes decimal commas and further columns.</summary>
    private IEnumerable<double> TimesOf(ClickFile file)
    {
        try
        {
            _ = file.Times(interrupt).Take(RowsToTry).Count();
            return file.Times(interrupt);
        }
        catch (InputException) when (IsTableOfTimes(file))
        {
            return TimesInTable(file);
        }
    }

    private bool IsTableOfTimes(ClickFile file)
    {
        if (file.Options.Channel is not null || file.Options.UnitSeconds is not null)
            return false;
        try
        {
            return TimesInTable(file).Take(RowsToTry).Count() > 1;
        }
        catch (InputException)
        {
            // The first reader's error says more.
            return false;
        }
    }

    private IEnumerable<double> TimesInTable(ClickFile file)
    {
        using Stream source = file.Source.Open();
        using Table table = input.Read(parsed, file.Source.Name, source, [Quantity.ClickTime]);
        foreach (double time in RecordedCounts.ClickTimes(table))
            yield return time;
    }
}
