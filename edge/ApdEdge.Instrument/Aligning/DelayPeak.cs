using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Finds the peak in rates that were measured at even steps over one period.</summary>
internal static class DelayPeak
{
    private const double LeastSigmas = 7;
    private const double LeastContrast = 0.3;

    /// <summary>In steps: the centroid of the points around the highest that are above a third of its height.</summary>
    /// <returns>Null if no peak stands out.</returns>
    public static double? Find(IReadOnlyList<Estimate> rates)
    {
        int count = rates.Count;
        int top = Enumerable.Range(0, count).MaxBy(i => rates[i].Value);
        double median = rates.Select(rate => rate.Value).Order().ElementAt((count - 1) / 2);
        double height = rates[top].Value - median;
        if (!(height > LeastSigmas * rates[top].Error && height > LeastContrast * Math.Abs(median)))
            return null;

        double Weight(int offset) => rates[(top + offset + count) % count].Value - median - height / 3;
        IEnumerable<int> after = Enumerable.Range(0, count / 2).TakeWhile(offset => Weight(offset) > 0);
        IEnumerable<int> before = Enumerable
            .Range(1, count / 2)
            .Select(i => -i)
            .TakeWhile(offset => Weight(offset) > 0);
        int[] around = [.. after, .. before];
        double shift = around.Sum(offset => offset * Weight(offset)) / around.Sum(Weight);
        return (top + shift + count) % count;
    }
}
