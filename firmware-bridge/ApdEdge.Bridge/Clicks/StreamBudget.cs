namespace ApdEdge.Bridge;

/// <summary>How much of a link the click stream may take. The records come first.</summary>
/// <param name="LimitPages">The backlog at which the bridge pauses the stream.</param>
/// <param name="BytesPerFetch">The most to read before the records have their next turn.</param>
internal sealed record StreamBudget(uint LimitPages, int BytesPerFetch)
{
    /// <summary>Below this, a fetch would be mostly frames.</summary>
    public const int ShortestFetchBytes = 64;

    /// <summary>A request can ask for 4,095 words.</summary>
    private const int LongestFetchBytes = 16_000;

    /// <summary>A window waits for the clicks before its end, so the link should clear a backlog this soon.</summary>
    private const double BacklogSeconds = 0.2;

    /// <summary>With less, a stretch would be too short to learn from.</summary>
    private const int LeastPages = 16;

    private const int MostPages = byte.MaxValue;

    /// <summary>A fetch of clicks may cost the records an eighth of their FIFO.</summary>
    private const int WindowsPerFetch = RegisterMap.FifoRecords / 8;

    /// <summary>Null if the link is too slow for a stream, even with no records.</summary>
    public static StreamBudget? For(double windowSeconds, double linkBytesPerSecond)
    {
        if (BacklogPages(linkBytesPerSecond) < LeastPages)
            return null;

        double recordBytesPerSecond = RegisterMap.RecordWords * sizeof(uint) / windowSeconds;
        double spareBytesPerSecond = linkBytesPerSecond - recordBytesPerSecond;
        double pages = BacklogPages(spareBytesPerSecond);
        double fetchBytes = spareBytesPerSecond * WindowsPerFetch * windowSeconds;
        return new StreamBudget(
            (uint)Math.Clamp(pages, LeastPages, MostPages),
            (int)Math.Clamp(fetchBytes, ShortestFetchBytes, LongestFetchBytes)
        );
    }

    private static double BacklogPages(double bytesPerSecond) =>
        bytesPerSecond * BacklogSeconds / RegisterMap.PageBytes;
}
