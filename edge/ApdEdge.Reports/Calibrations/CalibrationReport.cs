using System.Net;
using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Reports;

/// <summary>One figure of a report.</summary>
internal sealed record ReportPicture(string FileName, string Caption, byte[] Png);

/// <summary>A fit as one HTML file, with its figures inside.</summary>
internal static class CalibrationReport
{
    public const string FileName = "report.html";

    private const string Style = """
        :root { color-scheme: light dark; } body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
        table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; } th, td { padding: .2rem .9rem; text-align: right; border-bottom: 1px solid #8886; }
        td { white-space: nowrap; } th:first-child, td:first-child { text-align: left; } figure { margin: 2rem 0; } img { max-width: 100%; max-height: 34rem; }
        .good, .poor { padding: .5rem 1rem; border-left: .4rem solid #2a8; background: #2a82; } .poor { border-color: #d43; background: #d432; }
        """;

    public static string Title(Calibration calibration) =>
        $"{(calibration.Simulated ? "SIMULATED calibration" : "Calibration")} {calibration.Name}";

    /// <summary>Each parameter as people read it, with its t.</summary>
    public static IEnumerable<(string Name, string Value, double T)> Parameters(Calibration calibration) =>
        calibration
            .ParameterNames()
            .Zip(calibration.Parameters(), calibration.ParameterErrors()!)
            .Select(entry =>
            {
                var (key, value, error) = entry;
                var (scale, unit) =
                    key.EndsWith("_hz", StringComparison.Ordinal) ? (1e-6, "MHz")
                    : !key.EndsWith("_s", StringComparison.Ordinal) ? (1e4, "× 10⁻⁴")
                    : value < 1e-5 ? (1e9, "ns")
                    : (1e6, "µs");
                string[] words = key.Split('_');
                string symbol = words[0] switch
                {
                    "dark" => "Pdc",
                    "q" => "Q",
                    "tau" => "τ",
                    "alpha" => "α",
                    "center" => "centre",
                    var other => other,
                };
                string number = Printed.Of(new Estimate(value, error), scale);
                return (
                    calibration.Traps.Length > 1 && words.Length > 2 ? $"{symbol} {words[1]}" : symbol,
                    value == 0 ? "0"
                    : unit[0] == '×' ? $"({number}) {unit}"
                    : $"{number} {unit}",
                    value / error
                );
            });

    /// <summary>The figures that sum a fit up, beside its parameters.</summary>
    public static IEnumerable<(string Name, string Value)> Facts(FitOutcome outcome)
    {
        Calibration calibration = outcome.Calibration;
        var (low, high) = calibration.FrequencyRange!.Value;
        yield return (
            "model",
            $"{FitRequest.Spell(calibration.Model)}, {(calibration.DeadTimeSeconds > 0 ? $"dead time {calibration.DeadTimeSeconds * 1e6:G4} µs" : "no dead time")}, "
                + (low == high ? $"at {low / 1e6:G5} MHz" : $"from {low / 1e6:G4} to {high / 1e6:G4} MHz")
        );
        yield return ("efficiency", Printed.Of(new Estimate(calibration.Efficiency, calibration.EfficiencyError ?? 0)));
        if (outcome.Fit is IntervalResult fit)
        {
            yield return ("χ²/dof", $"{fit.ReducedChiSquare:F2}, with {fit.DegreesOfFreedom} degrees of freedom");
            yield return (
                "clicks",
                $"{fit.Corrected.CountRateHz:F0} /s, of which {100 * fit.Corrected.AfterpulseRateHz / fit.Corrected.CountRateHz:G3} % are afterpulses"
            );
            yield return (
                "photons",
                $"{Printed.Of(new Estimate(fit.Corrected.PhotonRateHz, double.Hypot(fit.Corrected.PhotonRateErrorHz, fit.Corrected.PhotonRateCalibrationErrorHz)))} /s corrected, {Printed.Of(fit.QuietPhotonRateHz)} /s from quiet gates"
            );
        }
        else
        {
            yield return (
                "σf",
                $"{100 * calibration.FitError:G3} %, with {outcome.Fit.DegreesOfFreedom} degrees of freedom"
            );
        }
    }

    public static byte[] Render(FitOutcome outcome, List<ReportPicture> pictures)
    {
        Calibration calibration = outcome.Calibration;
        var page = new StringBuilder(
            $"<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n<style>{Style}</style>\n"
        );
        void Add(string tag, string text, string attributes = "") =>
            page.Append($"<{tag}{attributes}>{WebUtility.HtmlEncode(text)}</{tag}>\n");
        void Table(string[] headers, IEnumerable<string[]> rows)
        {
            page.Append("<table>\n");
            foreach (var (cells, tag) in rows.Select(row => (row, "td")).Prepend((headers, "th")))
                page.Append(
                    $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{WebUtility.HtmlEncode(cell)}</{tag}>"))}</tr>\n"
                );
            page.Append("</table>\n");
        }

        Add("title", Title(calibration));
        Add("h1", Title(calibration));
        Add("p", outcome.Verdict, outcome.IsPoor ? " class=\"poor\"" : " class=\"good\"");
        foreach (string note in outcome.Notes)
            Add("p", note);
        Table(
            ["date", $"{calibration.Date?.UtcDateTime:yyyy-MM-dd HH:mm} UTC"],
            Facts(outcome).Select(fact => new[] { fact.Name, fact.Value })
        );
        Add("h2", "Parameters");
        var parameters = Parameters(calibration).ToList();
        double[] errors = calibration.ParameterErrors()!;
        static string Figure(double value, string format) => double.IsFinite(value) ? value.ToString(format) : "";
        Table(
            [
                "",
                "value",
                $"t (above {outcome.Fit.CriticalT:F2} passes)",
                .. parameters.Select(parameter => $"correlation with {parameter.Name}"),
            ],
            parameters.Select(
                string[] (parameter, i) =>
                    [
                        parameter.Name,
                        parameter.Value,
                        Figure(parameter.T, "F1"),
                        .. errors.Select(
                            (error, j) =>
                                Figure(
                                    calibration.Covariance!.Value[i * errors.Length + j] / (errors[i] * error),
                                    "0.00;-0.00;0.00"
                                )
                        ),
                    ]
            )
        );
        if (outcome.Fit is SweepResult sweep)
        {
            Add("h2", "Curves");
            Table(
                ["photons per gate", "Ps", "Pph", "efficiency", "F-test at 99.5 %"],
                sweep.Curves.Select(curve =>
                    new[]
                    {
                        $"{curve.MeanPhotonNumber}",
                        Printed.Of(curve.Seed),
                        curve.MeanPhotonNumber > 0 ? $"{curve.PhotonProbability:G4}" : "",
                        Figure(curve.Efficiency, "F4"),
                        curve.FTest() is var (value, critical)
                            ? $"{value:N1} {(value > critical ? ">" : "fails: ≤")} {critical:F2}"
                            : "too few points",
                    }
                )
            );
        }

        Add("h2", "Figures");
        foreach (ReportPicture picture in pictures)
            page.Append(
                $"<figure><img alt=\"{WebUtility.HtmlEncode(picture.Caption)}\" src=\"data:image/png;base64,{Convert.ToBase64String(picture.Png)}\"></figure>\n"
            );
        Add("p", $"apd-edge {Product.Version}");
        return Encoding.UTF8.GetBytes(page.Append("</html>\n").ToString());
    }
}
