using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Reports;

/// <summary>The inverse sum of squares around a fit, over the first trap's Q and τ.</summary>
internal static class SurfacePanel
{
    // Their places in Calibration.ParameterErrors.
    private const int FirstQ = 1;
    private const int FirstTau = 2;

    public static Plot Draw(Calibration calibration, SweepResult fit)
    {
        int half = CellsEachSide(calibration);
        double q = calibration.Traps[0].QSeconds;
        double tau = calibration.Traps[0].TauSeconds;
        double[] errors = calibration.ParameterErrors()!;
        double reachInErrors = 0.6 * Math.Sqrt(fit.DegreesOfFreedom);
        double qStep = Math.Min(0.5 * q, reachInErrors * errors[FirstQ]) / half;
        double tauStep = Math.Min(0.6 * tau, reachInErrors * errors[FirstTau]) / half;

        int side = 2 * half + 1;
        double[,] cells = new double[side, side];
        for (int row = 0; row < side; row++)
        {
            for (int column = 0; column < side; column++)
                cells[row, column] = fit.InverseSumOfSquares(q + (column - half) * qStep, tau + (half - row) * tauStep);
        }

        var (tauScale, tauUnit) = ParameterText.TimeUnit(tau);
        var edges = new CoordinateRect(
            left: 1e9 * (q - (half + 0.5) * qStep),
            right: 1e9 * (q + (half + 0.5) * qStep),
            bottom: tauScale * (tau - (half + 0.5) * tauStep),
            top: tauScale * (tau + (half + 0.5) * tauStep)
        );
        Plot plot = Figure.Panel("Inverse sum of squares", "Q (ns)", $"τ ({tauUnit})");
        plot.ColourMap(cells, edges, "IS = 1 / S²");
        plot.Add.Marker(1e9 * q, tauScale * tau, MarkerShape.Cross, size: 12, Colors.Black);
        return plot;
    }

    /// <summary>A cell costs a solution of every point, so the slower models get fewer.</summary>
    private static int CellsEachSide(Calibration calibration)
    {
        if (calibration.Model == DetectorModel.GateExact)
            return calibration.Traps.Length > 1 ? 3 : 6;
        if (calibration.DeadTimeSeconds > 0 || calibration.Traps[0].SubCounting is not null)
            return 7;
        return 20;
    }
}
