using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>What to measure and fit. The default is the paper's sweep.</summary>
internal sealed record CalibrationPlan(bool Quick, double[] FrequenciesHz, double[] Fluxes, int Samples, FitRequest Fit)
{
    private const int MaxValues = 64;
    private static readonly Bounds FrequencyBounds = new(Dimension.Frequency, 1e3, Gating.MaxFrequencyHz);

    public static CalibrationPlan Default { get; } =
        new(
            Quick: false,
            ParseFrequencies("0.4MHz:7.6MHz:0.4MHz", ""),
            [0, 0.002, 0.0072, 0.066, 0.14, 0.32, 0.67, 1.38, 2.99],
            120,
            new FitRequest(null, 1, SubCounting: false)
        );

    public int Points => FrequenciesHz.Length * Fluxes.Length;

    /// <summary>Reads <c>START:STOP:STEP</c>, or a list.</summary>
    public static double[] ParseFrequencies(string text, string what)
    {
        if (text.Split(':') is not { Length: 3 } words)
            return ParseList(text, FrequencyBounds, what);
        double start = FrequencyBounds.Parse(words[0], what),
            stop = FrequencyBounds.Parse(words[1], what),
            step = FrequencyBounds.Parse(words[2], what);
        return (stop - start) / step + 1 + 1e-9 is var count and >= 1 and < MaxValues + 1
            ? [.. Enumerable.Range(0, (int)count).Select(i => start + i * step)]
            : throw new InputException($"{what} must ascend, in at most {MaxValues} steps.", Refusal.OutOfRange);
    }

    public static double[] ParseFluxes(string text, string what) =>
        ParseList(text, new(Dimension.Number, 0, 1000), what);

    /// <summary>Refuses, before hours are spent, a sweep that could not be fitted.</summary>
    public void Check(double deadTimeSeconds)
    {
        foreach (FitOptions options in Fit.Options(deadTimeSeconds))
            InputException.Guard(options.Validate);
        if (Quick)
            return;
        if (!Fluxes.Contains(0) || Fluxes.Length < 2)
            throw new InputException(
                "A sweep needs the flux 0, for the dark probability, and another for the efficiency."
            );
        if (2 * Fit.Traps + (Fit.SubCounting ? 3 : 0) + 2 is var needed && FrequenciesHz.Length < needed)
            throw new InputException(
                $"This model needs at least {needed} gate frequencies, and the sweep has {FrequenciesHz.Length}."
            );
    }

    private static double[] ParseList(string text, Bounds bounds, string what) =>
        text.Split(',') is { Length: <= MaxValues } words
            ? [.. words.Select(word => bounds.Parse(word, what)).Distinct().Order()]
            : throw new InputException($"{what} may list {MaxValues} values.", Refusal.OutOfRange);
}
