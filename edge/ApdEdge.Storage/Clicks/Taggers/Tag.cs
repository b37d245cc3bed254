namespace ApdEdge.Storage;

/// <summary>A click as a time tagger recorded it, with the overflows of its clock added in.</summary>
/// <param name="Ticks">Of the tagger's clock; in T3 mode, periods of the sync signal.</param>
/// <param name="FineTicks">The delay after that tick, if the record has one.</param>
/// <param name="Channel">As the file's maker numbers it, or one of the two constants.</param>
internal readonly record struct Tag(long Ticks, int FineTicks, int Channel)
{
    /// <summary>No click: the tagger lost clicks here.</summary>
    public const int Lost = -1;

    /// <summary>No click: a record that the format does not allow.</summary>
    public const int Illegal = -2;

    /// <summary>Every channel's number is lower.</summary>
    public const int Channels = 1001;
}

/// <summary>A time tagger's file whose header has been read.</summary>
/// <param name="Blocks">Its tags, as they are read. Each block is overwritten by the next.</param>
/// <param name="TickSeconds">The unit of <see cref="Tag.Ticks"/>.</param>
/// <param name="FineTickSeconds">The unit of <see cref="Tag.FineTicks"/>.</param>
internal sealed record TagStream(
    IEnumerable<ReadOnlyMemory<Tag>> Blocks,
    double TickSeconds,
    double FineTickSeconds = 0
)
{
    /// <summary>The channel of the sync input, which is counted only if it is chosen.</summary>
    public int? SyncChannel { get; init; }

    /// <summary>What the reader keeps open, to be disposed after the last block that is wanted.</summary>
    public IDisposable? Held { get; init; }
}
