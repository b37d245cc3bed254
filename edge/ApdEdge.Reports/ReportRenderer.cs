using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Reports;

internal sealed class ReportRenderer : IReportRenderer
{
    public byte[] Maps(ScanResult scan) => MapsPicture.Render(scan);

    public byte[] Profiles(ScanResult scan) => ProfilesPicture.Render(scan);

    public byte[] Drift(long series, IReadOnlyList<DriftPoint> scans) => DriftPicture.Render(series, scans);

    public IReadOnlyList<ReportFile> Calibration(FitOutcome outcome)
    {
        List<ReportPicture> pictures = outcome.Fit is SweepResult sweep
            ? SweepPictures.Render(outcome, sweep)
            : [IntervalPicture.Render(outcome, (IntervalResult)outcome.Fit)];
        var page = new ReportFile(CalibrationReport.FileName, CalibrationReport.Render(outcome, pictures));
        return [.. pictures.Select(picture => new ReportFile(picture.FileName, picture.Png)), page];
    }
}
