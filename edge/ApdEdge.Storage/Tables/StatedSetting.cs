using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>
/// The gate frequency or the sample time, as a column, an option and the preamble state it. They must all agree.
/// </summary>
internal sealed class StatedSetting
{
    private readonly Table table;
    private readonly double? option;

    // Most such columns repeat one value, which need not be read again.
    private string? lastCell;
    private double lastValue;

    /// <param name="table">The file.</param>
    /// <param name="column">Its column, if it has one.</param>
    /// <param name="option">The user's value.</param>
    /// <param name="states">Whether an entry of the preamble states it.</param>
    public StatedSetting(Table table, Column? column, double? option, Predicate<PreambleEntry> states)
    {
        this.table = table;
        this.option = option;
        Column = column;
        Entry = table.Preamble.Stated(states);
        if (Entry is not null && option is not null && !Agreement.Holds(Entry.Value, option))
            throw new InputException(
                $"{Entry.Where(table.Name)} says {Entry.Value}, but the option says {option}. Leave out the option."
            );
    }

    public Column? Column { get; }

    public PreambleEntry? Entry { get; }

    /// <summary>The value for all rows, if there is one.</summary>
    public double? Constant => option ?? Entry?.Value;

    /// <summary>Whether the user or a column has said it, so that no other column can be meant.</summary>
    public bool IsSettled => Column is not null || option is not null;

    /// <summary>Null if nothing states it.</summary>
    public double? Read(TableRow row)
    {
        if (Column is null)
            return Constant;
        string cell = row.Cells[Column.Index];
        if (cell != lastCell)
        {
            lastValue = ReadChecked(row, Column);
            lastCell = cell;
        }
        return lastValue;
    }

    private double ReadChecked(TableRow row, Column column)
    {
        double value = table.Value(row, column);
        if (value <= 0)
            throw table.Error(row, column, $"The {column.Quantity.Name} must be above 0, not {value}.");
        if (Constant is null || Agreement.Holds(value, Constant))
            return value;
        string other = option is null
            ? $"line {Entry!.Line.Number} says {Constant}. Correct one."
            : $"the option says {option}. Leave out the option.";
        throw table.Error(row, column, $"The table says {value}, but {other}");
    }
}
