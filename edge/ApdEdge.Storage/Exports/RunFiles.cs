using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>
/// Exports one scan at a time into a temporary folder, which works when the data's disk is full, and keeps only the
/// last.
/// </summary>
internal sealed class RunFiles(IJournal journal, CalibrationStore calibrations, IReportRenderer renderer)
    : IRunFiles,
        IDisposable
{
    private readonly ScanExport export = new(journal, renderer);
    private readonly SemaphoreSlim turn = new(1);
    private string folder = "";
    private Version? held;

    public async Task<Stream> OpenScanFileAsync(long runId, string name, CancellationToken cancellation)
    {
        await turn.WaitAsync(cancellation);
        try
        {
            await Task.Run(() => Prepare(journal.Run(runId), name), CancellationToken.None);
            return Open(folder, name, $"Run {runId}");
        }
        finally
        {
            turn.Release();
        }
    }

    public Stream OpenCalibrationFile(string calibration, string name)
    {
        if (calibrations.ReportFolder(calibration) is not { } report)
            throw new InputException($"There is no report of {UserText.Quote(calibration)}.", Refusal.UnknownName);
        return Open(report, name, $"Calibration {calibration}");
    }

    public bool HasReport(string calibration) => calibrations.ReportFolder(calibration) is not null;

    public void Dispose()
    {
        Forget();
        turn.Dispose();
    }

    private static FileStream Open(string directory, string name, string owner)
    {
        string[] names = [.. Directory.EnumerateFiles(directory).Select(path => Path.GetFileName(path)).Order()];
        if (!names.Contains(name))
            throw new InputException(
                $"{owner} has no file {UserText.Quote(name)}; it has {string.Join(", ", names)}.",
                Refusal.UnknownName
            );
        return new FileStream(
            Path.Combine(directory, name),
            FileMode.Open,
            FileAccess.Read,
            FileShare.Read | FileShare.Delete
        );
    }

    private void Prepare(ScanRun run, string name)
    {
        var wanted = new Version(run.Id, run.Points, run.State, run.Header.Series is null ? 0 : journal.NextRunId);
        if (held != wanted || !Has(ScanFolder.SummaryName))
        {
            Forget();
            folder = Directory.CreateTempSubdirectory("apd-edge-").FullName;
            export.Write(run.Id, folder);
            held = wanted;
        }

        // The drift fits every scan of the series, so it is made only on request.
        bool wantsDrift = name.StartsWith("drift.", StringComparison.Ordinal);
        if (wantsDrift && run.Header.Series is { } place && !Has(ScanFolder.DriftPictureName))
            export.WriteDrift(place.Id, folder);
    }

    private bool Has(string name) => File.Exists(Path.Combine(folder, name));

    private void Forget()
    {
        held = null;
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
    }

    /// <summary>What the files depend on. For a series, that includes the runs that have come since.</summary>
    private sealed record Version(long RunId, int Points, RunState State, long NextRunId);
}
