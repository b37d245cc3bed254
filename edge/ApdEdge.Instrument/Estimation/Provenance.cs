namespace ApdEdge.Instrument;

/// <summary>What a part of the bench is.</summary>
internal enum Nature
{
    Real,
    Simulated,

    /// <summary>Clicks that something else has timed, now or earlier.</summary>
    Recorded,
}
