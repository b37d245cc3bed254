using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Mqtt;

/// <summary>The stored points that the broker has not yet acknowledged. The journal is the queue, so an outage costs no memory.</summary>
/// <param name="journal">The points.</param>
/// <param name="consumer">Names a bookmark that outlives the program; null for a broker that does not.</param>
internal sealed class PointOutbox(IJournal journal, string? consumer)
{
    private const int Batch = 16;

    private long saved = -1;
    private (long RunId, ScanHeader Header, Corrector Corrector)? run;

    public long Sent { get; private set; } =
        (consumer is null ? null : journal.Bookmark(consumer)) ?? journal.LastSequence;

    /// <summary>Sends the points up to a sequence number. One that was sent but not acknowledged is sent again later.</summary>
    public async Task SendAsync(long through, Func<byte[], Task> send)
    {
        while (Sent < through && journal.PointsAfter(Sent, Batch) is [.., var last] points)
        {
            await Task.WhenAll(points.Select(point => send(Payload(point))).ToList());
            Sent = last.Sequence;
        }
    }

    public void SaveBookmark()
    {
        if (consumer is not null && saved != Sent)
            journal.SetBookmark(consumer, saved = Sent);
    }

    private byte[] Payload(StoredPoint point)
    {
        if (run?.RunId != point.RunId)
        {
            ScanHeader header = journal.Run(point.RunId).Header;
            run = (point.RunId, header, new Corrector(header.Calibration, header.Trigger.GateFrequencyHz));
        }
        return ValueJson.Of(point, run.Value.Header, run.Value.Corrector);
    }
}
