using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>The titles, comments and instrument settings above a table's first row.</summary>
/// <param name="lines">Without the header.</param>
/// <param name="name">The file's name, for messages.</param>
internal sealed partial class Preamble(IReadOnlyList<SourceLine> lines, string name)
{
    private readonly List<PreambleEntry> entries = [.. lines.SelectMany(PreambleEntry.AllIn)];

    /// <summary>The entry that states something. If several do, they must agree.</summary>
    public PreambleEntry? Stated(Predicate<PreambleEntry> states)
    {
        List<PreambleEntry> found = entries.FindAll(states);
        if (found.Find(entry => !Agreement.Holds(entry.Value, found[0].Value)) is { } other)
            throw new InputException($"{other.Where(name)} contradicts line {found[0].Line.Number}. Remove one.");
        return found.FirstOrDefault();
    }

    /// <summary>Refuses a default beside an entry that may hold another value.</summary>
    public void RefuseGuess(Quantity quantity, Predicate<PreambleEntry> mayBe, double guess, string option)
    {
        if (entries.Find(entry => mayBe(entry) && !Agreement.Holds(entry.Value, guess)) is { } clue)
            throw new InputException($"{clue.Where(name)} may state the {quantity.Name}. Give {option}.");
    }

    /// <summary>A line such as "all values in kcps", which may give another unit to a column that has none.</summary>
    public SourceLine? OtherUnitFor(Column column)
    {
        foreach (SourceLine line in lines.Where(line => !IsUnitLabels(line)))
        {
            var clauses = ClauseEnd().Split(line.Text).Where(clause => !HasValueWithUnit(line with { Text = clause }));
            if (clauses.Any(clause => SuggestsOtherUnit(clause, column)))
                return line;
        }
        return null;
    }

    /// <summary>The unit that LabVIEW has for a place in the row, if it is one that we know.</summary>
    public string? UnitLabel(int place, Separator separator)
    {
        var labels = lines.Where(IsUnitLabels).Select(line => separator.Split(line).ElementAtOrDefault(place));
        return labels.FirstOrDefault(label => label is { Length: > 0 } && HeaderUnit.Parse(label) is not null);
    }

    private static bool IsUnitLabels(SourceLine line) => line.Text.StartsWith("Y_Unit_Label", StringComparison.Ordinal);

    private static bool HasValueWithUnit(SourceLine clause) =>
        PreambleEntry.AllIn(clause).Any(entry => entry.Unit.Kind != UnitKind.None);

    private static bool SuggestsOtherUnit(string text, Column column)
    {
        bool isCounted = column.Quantity.IsCounted;
        if (isCounted && OtherThanCounts().IsMatch(text))
            return false;
        bool isUnnamed = column.Header == TableLayout.BareCountsHeader || !column.Quantity.IsNamedBy(column.Header);
        if (isCounted && isUnnamed && !column.PerSecond && RateWord().IsMatch(text))
            return true;

        var units = Word().Matches(text).Select(word => HeaderUnit.Parse(word.Value)).OfType<HeaderUnit>();
        return units.Where(unit => column.Quantity.Kinds.Contains(unit.Kind)).Any(unit => Rescales(unit, column));
    }

    private static bool Rescales(HeaderUnit unit, Column column)
    {
        if (column.Quantity.IsCounted)
            return unit.Factor != 1 || (unit.Kind == UnitKind.Rate && !column.PerSecond);
        // Such words as "min" are seldom units here.
        return unit.Kind == UnitKind.Time ? unit.Factor < 1 : unit.Factor != 1 && !unit.IsOfCounts;
    }

    [GeneratedRegex(@"[,;.]\s+(?=\p{L})")]
    private static partial Regex ClauseEnd();

    [GeneratedRegex(@"(x10\S*|10\^[0-9]|\p{L}{2,}|c(?=/))( ?(/|per ) ?([0-9.]+ ?)?\p{L}+)?|(?<=[(\[])m(?=[)\]])")]
    private static partial Regex Word();

    [GeneratedRegex(@"(\b|_|count)rates?\b(?!\W*[0-9])", RegexOptions.IgnoreCase)]
    private static partial Regex RateWord();

    [GeneratedRegex("^(?!.*(count|cps|signal)).*(freq|gate|trigger|laser)", RegexOptions.IgnoreCase)]
    private static partial Regex OtherThanCounts();
}
