using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The afterpulses of one click as learned from the clicks, in the form that is shown and stored.</summary>
/// <param name="Probability">Of at least one afterpulse, from the first delay on.</param>
/// <param name="DelaysSeconds">Times after the click.</param>
/// <param name="Values">Paf in the gate at each.</param>
/// <param name="Errors">Their errors.</param>
internal sealed record AfterpulseCurve(Estimate Probability, double[] DelaysSeconds, double[] Values, double[] Errors)
{
    private const int MostPoints = 20;

    /// <summary>The curve ends where it has fallen to this share of its start.</summary>
    private const double LowestShare = 1e-4;

    private const double LongestSeconds = 3e-3;

    public static AfterpulseCurve Of(LearnedAfterpulses learned, double frequencyHz)
    {
        int first = learned.FirstGate;
        double lowest = LowestShare * learned.ProbabilityAt(first).Value;
        bool Shows(long age) => learned.ProbabilityAt(first + age).Value > lowest;
        long span = 8;
        while (span < LongestSeconds * frequencyHz && Shows(span))
            span += span / 4;

        long GateOf(int point) => first - 1 + (long)Math.Round(Math.Pow(span, point / (MostPoints - 1.0)));
        long[] gates = [.. Enumerable.Range(0, MostPoints).Select(GateOf).Distinct()];
        Estimate[] curve = [.. gates.Select(learned.ProbabilityAt)];
        // More digits would only fill the journal.
        return new AfterpulseCurve(
            learned.Probability,
            [.. gates.Select(gate => SignificantDigits.Round(gate / frequencyHz, 5))],
            [.. curve.Select(point => SignificantDigits.Round(Math.Max(0, point.Value), 4))],
            [.. curve.Select(point => SignificantDigits.Round(point.Error, 2))]
        );
    }
}
