using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>Fetches the records of one run, and holds each until the stream has brought its window's clicks.</summary>
/// <param name="link">The link to the bridge, which has just started counting.</param>
/// <param name="port">Names the bridge in messages.</param>
/// <param name="request">What it counts.</param>
/// <param name="stream">Null if only the counts are wanted, or can be had.</param>
internal sealed class RunReader(HostLink link, IBridgePort port, CountingRequest request, ClickStream? stream)
{
    /// <summary>The FIFO's head and tail run over twice its length, so that full and empty differ.</summary>
    private const int FifoPositions = 2 * RegisterMap.FifoRecords;

    /// <summary>The registers Head and Tail have the FIFO's in their low half, and the stream's above that.</summary>
    private const int StreamShift = 16;

    /// <summary>Between two fetches, the held records may become fewer by this many.</summary>
    private const int CatchUpRecords = 16;

    private readonly RecordJudge judge = new(port, request);
    private readonly Queue<uint[]> records = [];
    private uint fifoTail;
    private uint writtenTails;
    private int takesBeforeFetch = CatchUpRecords;

    /// <summary>How long to wait between fetches, unless the stream is behind.</summary>
    public TimeSpan Pause { get; } = TimeSpan.FromSeconds(Math.Clamp(request.WindowSeconds / 4, 1e-4, 0.02));

    public bool HasStream => stream is not null;

    /// <summary>Whether the last fetch left clicks waiting.</summary>
    public bool IsBehind => stream is { IsBehind: true };

    public bool HasNext => records.Count > 0 && (stream is null || stream.HasNext);

    /// <summary>
    /// The end of a backlog can release thousands of windows at once. The FIFO would overflow while all were taken.
    /// </summary>
    public bool IsFetchOverdue => takesBeforeFetch <= 0;

    /// <summary>The mode only chooses the advice for a lost gate.</summary>
    public CountWindow TakeNext(GateMode mode)
    {
        takesBeforeFetch--;
        CountWindow counted = judge.Judge(records.Dequeue(), mode);
        return stream is null ? counted : stream.Join(counted);
    }

    /// <summary>Reads all waiting records, and then some clicks. It blocks.</summary>
    public void Fetch(GateMode mode)
    {
        var (status, heads) = ReadStatusAndHeads();
        int waiting = (int)((heads - fifoTail) % FifoPositions);
        if (!status.HasFlag(BridgeStatus.Running) || waiting > RegisterMap.FifoRecords)
            throw new BenchFaultException($"The {port.Description} was reset while counting. Check its power.");

        // Windows that ended before a fault are handed out before it.
        if (waiting > 0)
            ReadRecords(waiting);
        else if (records.Count == 0)
            judge.JudgeSilence(status, mode);

        stream?.Fetch((ushort)(heads >> StreamShift), waiting);
        FreeWhatWasRead();
        takesBeforeFetch = waiting + CatchUpRecords;
    }

    private (BridgeStatus Status, uint Heads) ReadStatusAndHeads()
    {
        uint[] words = link.Read((int)Register.Status, 2);
        return ((BridgeStatus)words[0], words[1]);
    }

    private void ReadRecords(int count)
    {
        int firstWord = (int)(fifoTail % RegisterMap.FifoRecords) * RegisterMap.RecordWords;
        uint[] words = link.Read(RegisterMap.RecordsBase + firstWord, count * RegisterMap.RecordWords);
        foreach (uint[] record in words.Chunk(RegisterMap.RecordWords))
            records.Enqueue(record);
        fifoTail = (fifoTail + (uint)count) % FifoPositions;
    }

    private void FreeWhatWasRead()
    {
        uint streamTail = stream?.Tail ?? 0;
        uint tails = streamTail << StreamShift | fifoTail;
        if (tails == writtenTails)
            return;
        link.Write(Register.Tail, tails);
        writtenTails = tails;
    }
}
