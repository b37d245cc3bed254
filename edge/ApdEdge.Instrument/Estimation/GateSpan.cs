namespace ApdEdge.Instrument;

/// <summary>The gates of a window from one up to, and without, another.</summary>
internal readonly record struct GateSpan(long First, long End);
