namespace ApdEdge.Instrument;

/// <summary>
/// A protocol through which clients reach the <see cref="Catalogue"/>. Disposing it sends what is still due, and
/// closes.
/// </summary>
internal interface IControlInterface : IAsyncDisposable
{
    /// <summary>
    /// Starts serving, and returns the address for clients. A taken port is a <see cref="BenchFaultException"/>.
    /// </summary>
    Task<string> OpenAsync();
}
