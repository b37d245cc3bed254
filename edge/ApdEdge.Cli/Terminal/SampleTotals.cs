using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Reports;

namespace ApdEdge.Cli;

/// <summary>Sums up a log of samples on standard error.</summary>
internal sealed class SampleTotals
{
    private long rows;
    private long fromClicks;
    private long flagged;
    private Quality flags;
    private double rates;
    private double variances;
    private double sharedErrors;
    private AfterpulseCurve? afterpulses;

    public void Add(Sample sample)
    {
        CorrectedCounts result = sample.Result;
        rows++;
        rates += result.PhotonRateHz;
        variances += result.PhotonRateErrorHz * result.PhotonRateErrorHz;
        sharedErrors += result.PhotonRateCalibrationErrorHz;
        flags |= result.Quality;
        afterpulses = sample.Window.Afterpulses;
        if (result.Method == CorrectionMethod.Clicks)
            fromClicks++;
        if (result.Quality != Quality.Ok)
            flagged++;
    }

    public void Print()
    {
        if (rows == 0)
            return;
        var mean = new Estimate(rates / rows, Math.Sqrt(variances) / rows);
        string shared = sharedErrors > 0 ? $" They share a further error of {sharedErrors / rows:0.#} /s." : "";
        Console.Error.WriteLine(
            $"The mean of {rows} {(rows == 1 ? "sample" : "samples")} is {Printed.Of(mean)} photons/s.{shared}"
        );
        if (fromClicks > 0 && afterpulses is not null)
        {
            string which = fromClicks == rows ? "All" : $"{fromClicks} of them";
            Console.Error.WriteLine(
                $"{which} come from the clicks themselves: {AfterpulsePicture.Describe(afterpulses)}."
            );
        }
        Notices.Flagged(flagged, rows, flags);
    }
}
