using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Reports;

/// <summary>One figure of a report.</summary>
internal sealed record ReportPicture(string FileName, string Caption, byte[] Png);

/// <summary>A fit as one HTML file, with its figures inside.</summary>
internal static class CalibrationReport
{
    public const string FileName = "report.html";

    /// <summary>Two decimals, and no minus sign before a zero.</summary>
    private const string CorrelationFormat = "0.00;-0.00;0.00";

    public static string Title(Calibration calibration) =>
        $"{(calibration.Simulated ? "SIMULATED calibration" : "Calibration")} {calibration.Name}";

    /// <summary>Each parameter as people read it, with its t.</summary>
    public static IEnumerable<(string Name, string Value, double T)> Parameters(FitOutcome outcome)
    {
        Calibration calibration = outcome.Calibration;
        string[] keys = calibration.ParameterNames();
        double[] values = calibration.Parameters();
        double[] errors = calibration.ParameterErrors()!;
        for (int i = 0; i < Measured(outcome); i++)
        {
            string symbol = ParameterText.Symbol(keys[i], severalTraps: calibration.Traps.Length > 1);
            string value = ParameterText.Value(keys[i], new Estimate(values[i], errors[i]));
            yield return (symbol, value, values[i] / errors[i]);
        }
    }

    /// <summary>The figures that sum a fit up, beside its parameters.</summary>
    public static IEnumerable<(string Name, string Value)> Facts(FitOutcome outcome)
    {
        Calibration calibration = outcome.Calibration;
        if (outcome.Fit is DarkResult)
        {
            if (outcome.Afterpulses is { } curve)
                yield return ("learned", AfterpulsePicture.Describe(curve));
            yield break;
        }

        string freedom = $"with {outcome.Fit.DegreesOfFreedom} degrees of freedom";
        yield return ("model", DescribeModel(calibration));
        yield return ("efficiency", Printed.Of(new Estimate(calibration.Efficiency, calibration.EfficiencyError ?? 0)));
        if (outcome.Fit is IntervalResult fit)
        {
            yield return ("χ²/dof", $"{fit.ReducedChiSquare:F2}, {freedom}");
            yield return ("clicks", DescribeClicks(fit.Corrected));
            yield return ("photons", DescribePhotons(fit));
        }
        else
        {
            yield return ("σf", $"{100 * calibration.FitError:G3} %, {freedom}");
        }
    }

    public static byte[] Render(FitOutcome outcome, List<ReportPicture> pictures)
    {
        var page = new ReportPage(Title(outcome.Calibration));
        AddSummary(page, outcome);
        AddParameters(page, outcome);
        if (outcome.Fit is SweepResult sweep)
            AddCurves(page, sweep);
        page.AddHeading("Figures");
        foreach (ReportPicture picture in pictures)
            page.AddPicture(picture);
        page.AddParagraph($"apd-edge {Product.Version}");
        return page.ToUtf8();
    }

    /// <summary>How many parameters it has measured. A dark count gives only the first.</summary>
    private static int Measured(FitOutcome outcome) =>
        outcome.Fit is DarkResult ? 1 : outcome.Calibration.Parameters().Length;

    private static string DescribeModel(Calibration calibration)
    {
        double deadSeconds = calibration.DeadTimeSeconds;
        string deadTime = deadSeconds > 0 ? $"dead time {deadSeconds * 1e6:G4} µs" : "no dead time";
        var (low, high) = calibration.FrequencyRange!.Value;
        string range = low == high ? $"at {low / 1e6:G5} MHz" : $"from {low / 1e6:G4} to {high / 1e6:G4} MHz";
        return $"{FitRequest.Spell(calibration.Model)}, {deadTime}, {range}";
    }

    private static string DescribeClicks(CorrectedCounts counts)
    {
        double afterpulsePercent = 100 * counts.AfterpulseRateHz / counts.CountRateHz;
        return $"{counts.CountRateHz:F0} /s, of which {afterpulsePercent:G3} % are afterpulses";
    }

    private static string DescribePhotons(IntervalResult fit)
    {
        double errorHz = double.Hypot(fit.Corrected.PhotonRateErrorHz, fit.Corrected.PhotonRateCalibrationErrorHz);
        var corrected = new Estimate(fit.Corrected.PhotonRateHz, errorHz);
        return $"{Printed.Of(corrected)} /s corrected, {Printed.Of(fit.QuietPhotonRateHz)} /s from quiet gates";
    }

    private static void AddSummary(ReportPage page, FitOutcome outcome)
    {
        page.AddVerdict(outcome.Verdict, outcome.IsPoor);
        foreach (string note in outcome.Notes)
            page.AddParagraph(note);
        page.AddTable(
            ["date", $"{outcome.Calibration.Date?.UtcDateTime:yyyy-MM-dd HH:mm} UTC"],
            Facts(outcome).Select(fact => new[] { fact.Name, fact.Value })
        );
    }

    private static void AddParameters(ReportPage page, FitOutcome outcome)
    {
        List<string> headers = ["", "value", $"t (above {outcome.Fit.CriticalT:F2} passes)"];
        List<string[]> rows = [];
        foreach (var (i, parameter) in Parameters(outcome).Index())
        {
            headers.Add($"correlation with {parameter.Name}");
            rows.Add([
                parameter.Name,
                parameter.Value,
                Cell(parameter.T, "F1"),
                .. Correlations(outcome.Calibration, i).Take(Measured(outcome)),
            ]);
        }
        page.AddHeading("Parameters");
        page.AddTable([.. headers], rows);
    }

    private static IEnumerable<string> Correlations(Calibration calibration, int row)
    {
        double[] errors = calibration.ParameterErrors()!;
        for (int column = 0; column < errors.Length; column++)
        {
            double covariance = calibration.Covariance!.Value[row * errors.Length + column];
            yield return Cell(covariance / (errors[row] * errors[column]), CorrelationFormat);
        }
    }

    private static void AddCurves(ReportPage page, SweepResult sweep)
    {
        page.AddHeading("Curves");
        page.AddTable(
            ["photons per gate", "Ps", "Pph", "efficiency", "F-test at 99.5 %"],
            sweep.Curves.Select(CurveRow)
        );
    }

    private static string[] CurveRow(SweepCurve curve) =>
        [
            $"{curve.MeanPhotonNumber}",
            Printed.Of(curve.Seed),
            curve.MeanPhotonNumber > 0 ? $"{curve.PhotonProbability:G4}" : "",
            Cell(curve.Efficiency, "F4"),
            DescribeFTest(curve),
        ];

    private static string DescribeFTest(SweepCurve curve)
    {
        if (curve.FTest() is not { } test)
            return "too few points";
        string relation = test.Value > test.Critical ? ">" : "fails: ≤";
        return $"{test.Value:N1} {relation} {test.Critical:F2}";
    }

    private static string Cell(double value, string format) => double.IsFinite(value) ? value.ToString(format) : "";
}
