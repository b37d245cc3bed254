using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Settles a column's unit from its header, the preamble and the user.</summary>
/// <param name="name">The file's name, for messages.</param>
/// <param name="preamble">What stands above the table.</param>
/// <param name="countsUnit">The user's unit for the counts.</param>
internal sealed class ColumnUnits(string name, Preamble preamble, HeaderUnit? countsUnit)
{
    /// <summary>If neither the header nor the user gives a unit, nothing above the table may hint at one.</summary>
    /// <param name="quantity">What the column holds.</param>
    /// <param name="index">Its place among the headers.</param>
    /// <param name="header">As the file has it.</param>
    /// <param name="labelled">The header, with any unit that the file keeps on another line.</param>
    public Column ColumnOf(Quantity quantity, int index, string header, string labelled)
    {
        string where = $"In {name}, the column {UserText.Quote(header)}";
        HeaderUnit? unit = quantity.UnitIn(labelled, out string written);
        if (quantity.IsCounted && countsUnit is not null)
            return quantity.At(index, header, Given(countsUnit, unit, where));

        string remedy = quantity.IsCounted
            ? "Give --counts-unit, such as counts or kcps."
            : "Put a known unit in the header.";
        if (unit is null)
            throw new InputException(
                $"{where} has the unit {UserText.Quote(written)}, which is not one of {quantity.Name}. {remedy}"
            );

        Column column = quantity.At(index, header, unit);
        if (!column.HasUnit && preamble.OtherUnitFor(column) is { } line)
            throw new InputException(
                $"{where} has no unit, and line {line.Number}, {UserText.Quote(line.Text)}, may give it one. {remedy}"
            );
        return column;
    }

    private static HeaderUnit Given(HeaderUnit given, HeaderUnit? inHeader, string where)
    {
        if (inHeader is { Kind: not UnitKind.None } && !AreAlike(inHeader, given))
            throw new InputException($"{where} has another unit than --counts-unit. Leave out the option.");
        // Plain counts are those of a sample, even in a column that is named as a rate.
        return given.Kind == UnitKind.Rate ? given : given with { Kind = UnitKind.PerSample };
    }

    private static bool AreAlike(HeaderUnit one, HeaderUnit other) =>
        one.Factor == other.Factor && (one.Kind == UnitKind.Rate) == (other.Kind == UnitKind.Rate);
}
