using System.CommandLine;
using ApdEdge.Instrument;

namespace ApdEdge.Cli;

/// <summary>The options that make a scan's plan.</summary>
internal static class ScanArguments
{
    private static readonly Option<string> X = CommonOptions.Text(
        "--x",
        "A:B:STEP",
        "The positions along x, in mm. By default -11:11:2."
    );
    private static readonly Option<string> Y = CommonOptions.Text(
        "--y",
        "A:B:STEP",
        "The positions along y. By default -11:11:2."
    );
    private static readonly Option<string> Samples = CommonOptions.Text(
        "--samples",
        "N",
        "Samples at each point; with a target, the most. By default 10."
    );
    private static readonly Option<bool> OneWay = CommonOptions.Flag(
        "--one-way",
        "Runs every row in the same direction, instead of a snake."
    );
    private static readonly Option<string> Precision = CommonOptions.Text(
        "--precision",
        "2%|50Hz",
        "Leaves a point once its photon rate has this error, relative or absolute."
    );
    private static readonly Option<string> MaxDwell = CommonOptions.Text(
        "--max-dwell",
        "T",
        "The longest time at a point, instead of --samples."
    );
    private static readonly Option<bool> Adaptive = CommonOptions.Flag(
        "--adaptive",
        "Finds the ring quickly, then counts where that tells most about it."
    );
    private static readonly Option<string> Budget = CommonOptions.Text(
        "--budget",
        "T",
        "An adaptive scan's time, moves included. By default 3min."
    );
    private static readonly Option<string> RadiusError = CommonOptions.Text(
        "--radius-error",
        "E",
        "Ends an adaptive scan early, at this error in the radius."
    );
    private static readonly Option<string> Repeat = CommonOptions.Text(
        "--repeat",
        "N",
        "Makes so many scans, and plots the ring's drift; 0 is until stopped."
    );
    private static readonly Option<string> Every = CommonOptions.Text(
        "--every",
        "T",
        "From the start of one repeat to the next. Without --repeat, the series goes on until it is stopped."
    );

    public static Option[] All =>
        [X, Y, Samples, OneWay, Precision, MaxDwell, Adaptive, Budget, RadiusError, Repeat, Every];

    public static ScanPlan Read(ParseResult parsed, double sampleSeconds)
    {
        parsed.RefuseWith(
            Adaptive,
            [Samples, OneWay, Precision, MaxDwell],
            "An adaptive scan chooses its own way and dwell"
        );
        parsed.RefuseWith(MaxDwell, [Samples], "Both set the longest time at a point");
        if (!parsed.GetValue(Adaptive) && (parsed.GetValue(Budget) ?? parsed.GetValue(RadiusError)) is not null)
            throw new InputException("--budget and --radius-error go with --adaptive.");
        ScanPlan usual = ScanPlan.Default;
        string? precision = parsed.GetValue(Precision)?.Trim();
        bool relative = precision?.EndsWith("hz", StringComparison.OrdinalIgnoreCase) == false;
        return new ScanPlan(
            parsed.GetValue(X) is { } x ? ScanAxis.Parse(x, X.Name) : usual.X,
            parsed.GetValue(Y) is { } y ? ScanAxis.Parse(y, Y.Name) : usual.Y,
            (int?)(
                parsed.Number(Samples, ScanPlan.SamplesBounds)
                ?? parsed.Number(
                    MaxDwell,
                    new(Dimension.Time, sampleSeconds, sampleSeconds * ScanPlan.SamplesBounds.Max)
                ) / sampleSeconds
                    + 1e-9
            ) ?? usual.Samples,
            Snake: !parsed.GetValue(OneWay)
        )
        {
            PrecisionPercent = relative ? CommonOptions.Percent(precision!, Precision.Name) : 0,
            ErrorHz = relative ? 0 : parsed.Number(Precision, ScanPlan.ErrorBounds) ?? 0,
            Adaptive = parsed.GetValue(Adaptive),
            BudgetSeconds = parsed.Number(Budget, ScanPlan.BudgetBounds) ?? usual.BudgetSeconds,
            RadiusErrorMm = parsed.Number(RadiusError, ScanPlan.RadiusErrorBounds) ?? 0,
            Repeats = (int?)parsed.Number(Repeat, ScanPlan.RepeatsBounds) ?? (parsed.GetValue(Every) is null ? 1 : 0),
            EverySeconds = parsed.Number(Every, ScanPlan.EveryBounds) ?? 0,
        };
    }
}
