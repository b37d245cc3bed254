using ApdEdge.Instrument;
using ApdEdge.Wire;

namespace ApdEdge.Mqtt;

/// <summary>
/// The stored points that the broker has not yet acknowledged. The journal is the queue, so an outage costs no memory.
/// </summary>
/// <param name="journal">The points.</param>
/// <param name="consumer">Names a bookmark that outlives the program; null for a broker that does not.</param>
internal sealed class PointOutbox(IJournal journal, string? consumer)
{
    private const int Batch = 16;

    private long saved = -1;
    private JudgedRun? run;

    public long Sent { get; private set; } =
        (consumer is null ? null : journal.Bookmark(consumer)) ?? journal.LastSequence;

    /// <summary>
    /// Sends the points up to a sequence number. One that was sent but not acknowledged is sent again later.
    /// </summary>
    public async Task SendAsync(long through, Func<byte[], Task> send)
    {
        while (Sent < through)
        {
            IReadOnlyList<StoredPoint> points = journal.PointsAfter(Sent, Batch);
            if (points.Count == 0)
                return;
            await Task.WhenAll(points.Select(point => send(Payload(point))).ToList());
            Sent = points[^1].Sequence;
        }
    }

    public void SaveBookmark()
    {
        if (consumer is null || saved == Sent)
            return;
        saved = Sent;
        journal.SetBookmark(consumer, saved);
    }

    private byte[] Payload(StoredPoint point)
    {
        if (run?.Id != point.RunId)
        {
            ScanHeader header = journal.Run(point.RunId).Header;
            run = new JudgedRun(point.RunId, header, header.NewEstimator());
        }
        return RecordJson.Of(point, run.Header, run.Estimator);
    }

    private sealed record JudgedRun(long Id, ScanHeader Header, Estimator Estimator);
}
