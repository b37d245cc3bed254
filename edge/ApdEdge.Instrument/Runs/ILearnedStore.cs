namespace ApdEdge.Instrument;

/// <summary>
/// Keeps what was learned from the clicks for later starts, under a text that says of which detector.
/// </summary>
internal interface ILearnedStore
{
    /// <summary>Null if nothing is kept.</summary>
    /// <exception cref="BenchFaultException">It is damaged.</exception>
    byte[]? Read(string detector);

    void Write(string detector, byte[] learned);
}
