using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>
/// Holds the corrected photon rate against the one from quiet gates, which needs no model. It fails when three blocks of
/// bench time in a row disagree, and recovers with the first that agrees. One thread adds, and any may read.
/// </summary>
internal sealed class CrossCheck(Corrector corrector)
{
    private const double BlockSeconds = 10;
    private const int BlocksToFail = 3;

    /// <summary>Windows are corrected in stretches of about this length, since the correction of a few clicks is biased.</summary>
    private const double StretchSeconds = 1;

    /// <summary>What the quiet gates and the gate-exact solver are good to, with room to spare.</summary>
    private const double Floor = 0.01;

    private CountWindow stretch;
    private Block block;
    private int disagreements;
    private volatile string text = "collecting: it needs 10 s of counts, with clicks in quiet gates";

    public Corrector Corrector => corrector;

    public bool Failed => disagreements >= BlocksToFail;

    public string Text => text;

    public void Add(CountWindow window)
    {
        if (window.Quality.HasFlag(Quality.Moving))
            return;
        stretch += window;
        if (stretch.Gates >= StretchSeconds * corrector.Gating.FrequencyHz)
            EndStretch();
    }

    /// <summary>Call it when the light may change.</summary>
    public void EndStretch()
    {
        (CountWindow counted, stretch) = (stretch, default);
        double frequency = corrector.Gating.FrequencyHz,
            dark = corrector.Calibration.DarkProbability;
        if (
            counted.QuietGates == 0
            || counted.Gates < 0.05 * frequency
            || counted.Clicks > corrector.Gating.MaxCounts(counted.Gates)
        )
            return;
        CorrectedCounts result = corrector.Correct(counted.Clicks, counted.Gates);
        double perHertz = counted.QuietGates / frequency;
        block = new Block(
            block.Seconds + counted.Gates / frequency,
            block.Expected + counted.QuietGates * (dark + (1 - dark) * result.PhotonProbability),
            block.Seen + counted.QuietClicks,
            block.Variance + counted.QuietClicks + Math.Pow(perHertz * result.PhotonRateErrorHz, 2),
            block.Systematic
                + (
                    double.IsNaN(result.PhotonRateCalibrationErrorHz)
                        ? 0
                        : perHertz * result.PhotonRateCalibrationErrorHz
                )
        );
        if (block.Seconds >= BlockSeconds && Math.Max(block.Seen, block.Expected) >= 100)
            Judge();
    }

    private void Judge()
    {
        double difference = block.Expected - block.Seen,
            allowed = 4 * Math.Sqrt(block.Variance) + 2 * block.Systematic + Floor * block.Seen;
        disagreements = Math.Abs(difference) > allowed ? Math.Min(BlocksToFail, disagreements + 1) : 0;
        string figures =
            $"corrected seeds are {100 * difference / Math.Max(1, block.Seen):+0.0;-0.0} % off the quiet gates', and {100 * allowed / Math.Max(1, block.Seen):0.0} % is allowed";
        text =
            Failed ? $"failed: {figures}. Calibrate again."
            : disagreements > 0 ? $"doubtful: {figures}"
            : $"agrees: {figures}";
        block = default;
    }

    /// <summary>Clicks in quiet gates: as the correction expects them, and as seen.</summary>
    private readonly record struct Block(
        double Seconds,
        double Expected,
        double Seen,
        double Variance,
        double Systematic
    );
}
