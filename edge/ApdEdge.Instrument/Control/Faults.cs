namespace ApdEdge.Instrument;

internal static class Faults
{
    /// <summary>
    /// For a log: a fault of the bench or a refusal speaks for itself, and only a bug needs its stack trace.
    /// </summary>
    public static Exception? IfUnexpected(this Exception error) =>
        error is BenchFaultException or InputException ? null : error;
}
