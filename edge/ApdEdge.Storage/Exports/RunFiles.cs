using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Exports one scan at a time into a temporary folder, which works when the data's disk is full, and keeps only the last.</summary>
internal sealed class RunFiles(IJournal journal, CalibrationStore calibrations) : IRunFiles, IDisposable
{
    private readonly SemaphoreSlim turn = new(1);
    private string folder = "";
    private (long Id, int Points, RunState State, long Newest)? held;

    public async Task<Stream> OpenScanFileAsync(long runId, string name, CancellationToken cancellation)
    {
        await turn.WaitAsync(cancellation);
        try
        {
            ScanRun run = journal.Run(runId);
            var wanted = (run.Id, run.Points, run.State, run.Header.Series is null ? 0 : journal.NextRunId);
            if (held != wanted || !File.Exists(Path.Combine(folder, ScanExport.SummaryName)))
            {
                Forget();
                folder = Directory.CreateTempSubdirectory("apd-edge-").FullName;
                await Task.Run(() => ScanExport.Write(journal, runId, folder), CancellationToken.None);
                held = wanted;
            }
            if (
                run.Header.Series is var (series, _)
                && name.StartsWith("drift.", StringComparison.Ordinal)
                && !File.Exists(Path.Combine(folder, DriftExport.PictureName))
            )
                await Task.Run(() => DriftExport.Write(journal, series, folder), CancellationToken.None);
            return Open(folder, name, $"Run {runId}");
        }
        finally
        {
            turn.Release();
        }
    }

    public Stream OpenCalibrationFile(string calibration, string name) =>
        Open(
            calibrations.ReportFolder(calibration)
                ?? throw new InputException(
                    $"There is no report of {UserText.Quote(calibration)}.",
                    Refusal.UnknownName
                ),
            name,
            $"Calibration {calibration}"
        );

    public bool HasReport(string calibration) => calibrations.ReportFolder(calibration) is not null;

    public void Dispose()
    {
        Forget();
        turn.Dispose();
    }

    private static FileStream Open(string directory, string name, string owner)
    {
        string[] names = [.. Directory.EnumerateFiles(directory).Select(path => Path.GetFileName(path)).Order()];
        return names.Contains(name)
            ? new FileStream(
                Path.Combine(directory, name),
                FileMode.Open,
                FileAccess.Read,
                FileShare.Read | FileShare.Delete
            )
            : throw new InputException(
                $"{owner} has no file {UserText.Quote(name)}; it has {string.Join(", ", names)}.",
                Refusal.UnknownName
            );
    }

    private void Forget()
    {
        held = null;
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
    }
}
