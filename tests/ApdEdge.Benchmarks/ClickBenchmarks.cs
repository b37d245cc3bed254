using ApdEdge.Physics;
using ApdEdge.TestKit;

namespace ApdEdge.Benchmarks;

internal static class ClickBenchmarks
{
    private const double Seconds = 0.1;

    public static IEnumerable<string> RateFromClicks()
    {
        LearningRig rig = new LearningRig(LearningRig.Named("id201-20"), 1).Shine(1e5).LearnFor(5);
        long gates = LearningRig.GatesOf(Seconds);
        long[][] windows = [.. Enumerable.Range(0, 20).Select(_ => rig.Play(Seconds).ToArray())];
        var learner = new ClickLearner(rig.Gating);
        learner.UseDark(rig.Learner);
        void AddAll() => Array.ForEach(windows, window => learner.Add(window, gates));
        double NanosecondsEach(Action work) => 1e9 * Timing.Median(work) / windows.Sum(window => window.Length);

        var bank = new DecayBank(rig.Gating);
        WeightFit fit = Knowledge.Of(bank, KnowledgeBytes.Read(learner.Save(), rig.Gating).Lit).Fit;
        learner.Learns = false;
        double scalar = NanosecondsEach(() => Array.ForEach(windows, window => ScalarSeed(window, gates, bank, fit)));
        double measuring = NanosecondsEach(AddAll);
        long before = GC.GetAllocatedBytesForCurrentThread();
        double rate = learner.Add(windows[0], gates).PhotonRateHz;
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Close.Relative(LearningRig.FrequencyHz * ScalarSeed(windows[0], gates, bank, fit), rate, 0.002);
        yield return $"{measuring:F1} ns a click, {scalar / measuring:F1} times as fast as scalar Math.Exp (target 5); "
            + $"{allocated} bytes allocated for {windows[0].Length} clicks";

        learner.Learns = true;
        yield return $"{NanosecondsEach(AddAll):F1} ns a click with learning";
    }

    /// <summary>The same maximum of the likelihood as one would first write it, for no dead time.</summary>
    private static double ScalarSeed(long[] clicks, long gates, DecayBank bank, WeightFit fit)
    {
        double[] filled = new double[Lanes.Count];
        List<double> hazards = new(clicks.Length);
        long armedFrom = 0;
        long oldGates = 0;
        foreach (long gate in clicks)
        {
            long age = gate - armedFrom;
            double hazard = 0;
            for (int lane = 0; lane < Lanes.Count; lane++)
            {
                double last = Math.Exp(-age / bank.TauGates[lane]);
                double all = filled[lane] * last;
                hazard += fit.Weights[Unknowns.OfAll + lane] * all + fit.Weights[Unknowns.OfLast + lane] * last;
                filled[lane] = all * (1 - 1 / bank.MassPerWeight[lane]) + 1;
            }
            if (age >= fit.LeastAge)
            {
                hazards.Add(hazard);
                oldGates += age + 1 - fit.LeastAge;
            }
            armedFrom = gate + 1;
        }
        return 1 - Math.Exp(-MostLikely(hazards, oldGates + gates - armedFrom));
    }

    private static double MostLikely(List<double> hazards, long gates)
    {
        double seed = (double)hazards.Count / gates;
        while (true)
        {
            double slope = 0;
            double curvature = 0;
            foreach (double hazard in hazards)
            {
                double q = 1 / (1 - Math.Exp(-hazard - seed));
                slope += q;
                curvature += q * q - q;
            }
            double change = (slope - gates) / curvature * (slope / gates);
            seed = Math.Max(seed + change, seed / 10);
            if (Math.Abs(change) < 0.05 / Math.Sqrt(curvature))
                return seed;
        }
    }
}
