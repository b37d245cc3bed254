using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>Fits a sweep that is in a table.</summary>
internal sealed class TableFit(FitRequest request, double deadTimeSeconds, CancellationToken interrupt)
{
    /// <summary>Stands in for the flux of a single curve, until the fit has found it.</summary>
    private const double TrialFlux = 10;

    /// <param name="table">The sweep.</param>
    /// <param name="defaults">What the options say of it.</param>
    /// <param name="lender">Gives the efficiency, if the table has no flux to find it from.</param>
    public (FitOutcome Outcome, bool Simulated) Run(Table table, CountingDefaults defaults, Func<Calibration> lender)
    {
        bool findsFlux = request.DarkProbability is not null && !table.Names(Quantity.MeanPhotonNumber);
        var (points, simulated) = RecordedCounts.Sweep(table, defaults, deadTimeSeconds, findsFlux ? TrialFlux : null);
        FitOutcome outcome = request.Run(points, deadTimeSeconds, interrupt);
        return (findsFlux ? AtItsFlux(outcome, lender()) : outcome, simulated);
    }

    private FitOutcome AtItsFlux(FitOutcome trial, Calibration lender)
    {
        double flux = SignificantDigits.Round(TrialFlux * trial.Calibration.Efficiency / lender.Efficiency, 4);
        SweepPoint[] points = [.. trial.Sweep.Select(point => point with { MeanPhotonNumber = flux })];
        FitOutcome outcome = request.Run(points, deadTimeSeconds, interrupt);
        return outcome with
        {
            Calibration = outcome.Calibration with
            {
                Efficiency = lender.Efficiency,
                EfficiencyError = lender.EfficiencyError,
            },
            EfficiencyNote = $"With the efficiency of {lender.Name}, the flux is {flux} photons per gate.",
        };
    }
}
