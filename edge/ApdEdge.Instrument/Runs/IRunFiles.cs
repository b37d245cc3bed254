namespace ApdEdge.Instrument;

/// <summary>
/// Files for clients to download. Names come from clients, so only those that exist by that very name are served.
/// </summary>
internal interface IRunFiles
{
    /// <summary>
    /// One of a scan's files, made from the journal if need be. Throws <see cref="InputException"/>, with the names
    /// there are, for another.
    /// </summary>
    Task<Stream> OpenScanFileAsync(long runId, string name, CancellationToken cancellation);

    Stream OpenCalibrationFile(string calibration, string name);

    bool HasReport(string calibration);
}
