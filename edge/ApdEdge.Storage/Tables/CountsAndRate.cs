using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>A column of counts and one of their rate. They show the sample time, and must agree.</summary>
internal sealed class CountsAndRate(Table table, Column counts, Column rate)
{
    /// <summary>Rates are often written with three digits.</summary>
    private const double Tolerance = 0.01;

    private const int RowsSearched = 1000;
    private const int MaxDigits = 9;

    public string Source => $"{UserText.Quote(counts.Header)} over {UserText.Quote(rate.Header)}";

    public bool RateHasUnit => rate.HasUnit;

    /// <summary>The roundest time that the first row with counts allows; null if there is no such row.</summary>
    public double? SampleSeconds()
    {
        foreach (TableRow row in table.Preview().Take(RowsSearched))
        {
            double counted = table.Glance(row.Cells[counts.Index]) * (double)counts.Factor ?? 0;
            double hertz = table.Glance(row.Cells[rate.Index]) * (double)rate.Factor ?? 0;
            if (counted > 0 && hertz > 0)
                return Roundest(counted / hertz, Math.Min(Tolerance, Rounding(row, rate) / hertz));
        }
        return null;
    }

    public void Check(TableRow row, double seconds)
    {
        if (!NumberText.IsNumber(row.Cells[rate.Index]) || !NumberText.IsNumber(row.Cells[counts.Index]))
            return;
        double counted = table.Value(row, counts);
        double stated = table.Value(row, rate);
        double expected = counted / seconds;
        double excess = Math.Abs(stated - expected) - Tolerance * Math.Abs(expected);
        if (excess <= 0 || excess <= Rounding(row, rate))
            return;
        throw table.Error(
            row,
            rate,
            $"{counted} counts in {seconds:G6} s are {expected:G6} a second, not {stated:G6}. "
                + "Correct the sample time, or name the right column with --counts-column and give --sample-time."
        );
    }

    /// <summary>Half of the cell's last digit, in the base unit.</summary>
    private static double Rounding(TableRow row, Column column) =>
        NumberText.LastDigit(row.Cells[column.Index]) / 2 * (double)column.Factor;

    private static double Roundest(double value, double relativeError)
    {
        for (int digits = 1; digits < MaxDigits; digits++)
        {
            double rounded = SignificantDigits.Round(value, digits);
            if (Math.Abs(rounded - value) <= relativeError * value)
                return rounded;
        }
        return value;
    }
}
