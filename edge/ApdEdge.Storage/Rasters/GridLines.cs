using ApdEdge.Instrument;
using MathNet.Numerics;

namespace ApdEdge.Storage;

/// <summary>Finds the evenly spaced lines that a raster's positions jitter about. Some lines may be missing.</summary>
internal static class GridLines
{
    /// <summary>The gaps between lines are at least so many times as wide as any within one.</summary>
    private const double Contrast = 1.3;

    /// <summary>How far a position may be from its line, in steps.</summary>
    private const double LargestJitter = 0.4;

    /// <summary>The same for a line's mean. More would let unevenly spaced lines pass for a finer grid.</summary>
    private const double LargestOffset = 0.2;

    private const int MostTries = 20;

    /// <summary>The coarsest grid that holds all positions; null if none does.</summary>
    public static ScanAxis? Find(IEnumerable<double> positionsMm)
    {
        double[] sorted = [.. positionsMm.Order()];
        if (sorted[0] == sorted[^1])
            return OneLine(sorted);
        ScanAxis[] grids =
        [
            .. Thresholds(sorted).Take(MostTries).Select(gap => Through(Lines(sorted, gap))).OfType<ScanAxis>(),
        ];
        // Any two clumps lie on a grid, so that says little.
        return grids.FirstOrDefault(grid => grid.Count > 2) ?? grids.FirstOrDefault();
    }

    public static ScanAxis OneLine(IEnumerable<double> positionsMm)
    {
        double middle = Brief(positionsMm.Average());
        return new ScanAxis(middle, middle, StepMm: 1);
    }

    public static int IndexOf(this ScanAxis axis, double positionMm) =>
        axis.Count == 1 ? 0 : (int)Math.Round((positionMm - axis.StartMm) / axis.StepMm);

    /// <summary>The gaps that are clearly wider than the next narrower one, the widest first.</summary>
    private static IEnumerable<double> Thresholds(double[] sorted)
    {
        double[] gaps = [.. sorted.Skip(1).Zip(sorted, (next, own) => next - own).OrderDescending(), 0];
        return gaps.Zip(gaps.Skip(1)).Where(pair => pair.First > Contrast * pair.Second).Select(pair => pair.First);
    }

    private static List<ArraySegment<double>> Lines(double[] sorted, double leastGap)
    {
        List<ArraySegment<double>> lines = [];
        int first = 0;
        for (int end = 1; end <= sorted.Length; end++)
        {
            if (end < sorted.Length && sorted[end] - sorted[end - 1] < leastGap)
                continue;
            lines.Add(new ArraySegment<double>(sorted, first, end - first));
            first = end;
        }
        return lines;
    }

    private static ScanAxis? Through(List<ArraySegment<double>> lines)
    {
        double[] centres = [.. lines.Select(line => line.Average())];
        double[] distances = [.. centres.Skip(1).Zip(centres, (next, own) => next - own)];
        double nearest = distances.Min();
        double roughStep = distances.Where(distance => distance < 1.5 * nearest).Average();
        double[] places = new double[centres.Length];
        for (int line = 1; line < places.Length; line++)
            places[line] = places[line - 1] + Math.Round(distances[line - 1] / roughStep);
        // A step so fine that most lines are empty would hold any positions.
        if (places[^1] > 2 * places.Length)
            return null;

        var (start, step) = Fit.Line(places, centres);
        bool IsOnItsLine(ArraySegment<double> line, double place) =>
            Math.Abs(line.Average() - start - place * step) < LargestOffset * step
            && line.All(position => Math.Abs(position - start - place * step) < LargestJitter * step);
        if (!lines.Zip(places, IsOnItsLine).All(isOn => isOn))
            return null;
        decimal first = (decimal)Brief(Math.Abs(start) < 1e-6 * step ? 0 : start);
        decimal spacing = (decimal)Brief(step);
        return new ScanAxis((double)first, (double)(first + (decimal)places[^1] * spacing), (double)spacing);
    }

    private static double Brief(double value) => SignificantDigits.Round(value, 7);
}
