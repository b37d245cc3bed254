using ApdEdge.Physics;
using ApdEdge.TestKit;

namespace ApdEdge.Benchmarks;

internal static class CorrectionBenchmarks
{
    private static readonly double[] Clicks =
    [
        .. Enumerable.Range(0, 4096).Select(i => Math.Pow(10, -3.3 + 3 * (i * 0.618034 % 1))),
    ];

    public static IEnumerable<string> BatchCorrection()
    {
        double[] paf = [.. Enumerable.Range(1, 82).Select(j => 157.6 / 637.8 * Math.Exp(-j / (6e6 * 637.8e-9)))];
        double[] direct = new double[Clicks.Length],
            fast = new double[Clicks.Length];
        var corrector = new Corrector(BuiltInCalibrations.Id201At20, 6e6);

        double product = NanosecondsEach(() => DirectProduct(paf, direct)),
            batch = NanosecondsEach(() => corrector.PhotonProbabilities(Clicks, fast));
        long before = GC.GetAllocatedBytesForCurrentThread();
        corrector.PhotonProbabilities(Clicks, fast);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        for (int i = 0; i < Clicks.Length; i++)
            Close.Absolute(direct[i], fast[i], 1e-8 * Clicks[i]);
        yield return $"{batch:F2} ns a sample, {product / batch:F0} times as fast as the direct product (target 20), {allocated} bytes allocated";

        foreach (
            var (name, calibration) in new[]
            {
                ("dead-time", BuiltInCalibrations.Id201At20WithDeadTime),
                ("gate-exact", BuiltInCalibrations.Id201At20 with { Model = DetectorModel.GateExact }),
            }
        )
        {
            var other = new Corrector(calibration, 6e6);
            double whole = NanosecondsEach(() => WholeResults(corrector));
            yield return $"{name} costs {NanosecondsEach(() => other.PhotonProbabilities(Clicks, fast)) / batch:F1} times that in a batch, "
                + $"and {NanosecondsEach(() => WholeResults(other)) / whole:F1} times the {whole:F0} ns of a whole result with errors (target 10)";
        }
    }

    private static double NanosecondsEach(Action work) => Timing.Median(work) * 1e9 / Clicks.Length;

    private static void WholeResults(Corrector corrector)
    {
        foreach (double click in Clicks)
            corrector.Correct(corrector.Gating.CountRateHz(click), 6e6);
    }

    private static void DirectProduct(double[] paf, double[] photons)
    {
        for (int i = 0; i < Clicks.Length; i++)
        {
            double click = Clicks[i],
                core = 1;
            foreach (double probability in paf)
                core *= 1 - click * probability;
            photons[i] = 1 - (1 - click) / ((1 - 1.144e-4) * core);
        }
    }
}
