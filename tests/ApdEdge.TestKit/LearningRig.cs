using System.Runtime.InteropServices;
using ApdEdge.Physics;
using ApdEdge.Simulation;

namespace ApdEdge.TestKit;

/// <summary>A simulated detector at 6 MHz, and a learner that is told nothing of it but its dead time.</summary>
internal sealed class LearningRig
{
    public const double FrequencyHz = 6e6;

    private readonly Random random;
    private readonly List<long> clicks = [];
    private TrueDetector truth;
    private GateLevelDetector detector;
    private double flux;

    public LearningRig(TrueDetector truth, int seed)
    {
        this.truth = truth;
        random = SimulatedCounter.RandomFor(seed, 0);
        detector = new GateLevelDetector(truth, FrequencyHz);
        Learner = new ClickLearner(Gating) { DarkProbability = new(truth.Calibration.DarkProbability, 0) };
    }

    public ClickLearner Learner { get; set; }

    public Gating Gating => new(FrequencyHz, truth.Calibration.DeadTimeSeconds);

    /// <summary>The gates with a photon in a second.</summary>
    public double PhotonRateHz
    {
        get => FrequencyHz * (1 - Math.Exp(-truth.Calibration.Efficiency * flux));
        set => flux = -Math.Log(1 - value / FrequencyHz) / truth.Calibration.Efficiency;
    }

    public static TrueDetector Named(string name) =>
        UnrulyDetectors.Find(name) ?? new TrueDetector(BuiltInCalibrations.Find(name)!);

    public static long GatesOf(double seconds) => (long)Math.Round(seconds * FrequencyHz);

    public static TrueDetector Scaled(TrueDetector detector, double factor)
    {
        IEnumerable<Trap> traps = detector.Calibration.Traps.Select(trap =>
            trap with
            {
                QSeconds = factor * trap.QSeconds,
            }
        );
        return detector with
        {
            Calibration = detector.Calibration with { Traps = [.. traps] },
            PowerLaw = detector.PowerLaw is { } law ? law with { First = factor * law.First } : null,
        };
    }

    /// <summary>As <c>calibrate --dark</c> does. Until then, the learner has the true dark probability.</summary>
    public LearningRig CountInTheDark(int seconds = 20)
    {
        var dark = new Instrument.DarkCount(Gating);
        Shine(0);
        for (int second = 0; second < seconds; second++)
        {
            long[] gates = [.. Play(1)];
            dark.Add(new Instrument.CountWindow(GatesOf(1), gates.Length) { ClickGates = gates });
        }
        Calibration found = dark.Conclude(BuiltInCalibrations.Id201At20, trustsTraps: false).Calibration;
        Learner.DarkProbability = new Estimate(found.DarkProbability, found.ParameterErrors()![0]);
        Learner.UseDark(dark.Learner);
        return this;
    }

    /// <summary>Goes on after a pause, in another light, and perhaps with a detector that has changed.</summary>
    public LearningRig Shine(double photonRateHz, Flicker flicker = default, TrueDetector? changed = null)
    {
        truth = changed ?? truth;
        PhotonRateHz = photonRateHz;
        detector = new GateLevelDetector(truth, FrequencyHz, flicker);
        detector.Restart(random, flux);
        Learner.Interrupt();
        return this;
    }

    /// <summary>The clicks' gates in the next window. They hold until the next call.</summary>
    public ReadOnlySpan<long> Play(double seconds)
    {
        clicks.Clear();
        detector.Play(GatesOf(seconds), flux, clicks.Add, CancellationToken.None);
        return CollectionsMarshal.AsSpan(clicks);
    }

    public ClickRate Measure(double seconds) => Learner.Add(Play(seconds), GatesOf(seconds));

    public ClickRate[] Measure(int windows, double seconds) =>
        [.. Enumerable.Range(0, windows).Select(_ => Measure(seconds))];

    public LearningRig LearnFor(int seconds)
    {
        Measure(10 * seconds, 0.1);
        return this;
    }
}
