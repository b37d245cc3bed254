using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>Fetches one run's clicks from rtl/click_stream.v, in the time that the records leave.</summary>
internal sealed class ClickStream
{
    /// <summary>A fetch that finds so many records is crowded, and reads no clicks.</summary>
    private const int CrowdedRecords = RegisterMap.FifoRecords / 4;

    /// <summary>Once crowded fetches outnumber the others by this, the windows stop waiting for clicks.</summary>
    private const int MostCrowding = 4;

    private readonly HostLink link;
    private readonly long gatesPerWindow;
    private readonly StreamBudget budget;
    private readonly StreamedWindows windows;
    private readonly GapDecoder decoder;
    private long recordedGates;
    private int crowding;
    private bool isOn = true;

    /// <summary>The most that the next read asks for. It is below the budget after a bad frame.</summary>
    private int readLength;

    /// <summary>Whether the last read took every byte that there was.</summary>
    private bool hasReadToHead;

    /// <param name="link">The link to the bridge.</param>
    /// <param name="bridge">Its name, for messages.</param>
    /// <param name="gatesPerWindow">The length of each window.</param>
    /// <param name="budget">The stream's share of the link.</param>
    public ClickStream(HostLink link, string bridge, long gatesPerWindow, StreamBudget budget)
    {
        this.link = link;
        this.gatesPerWindow = gatesPerWindow;
        this.budget = budget;
        readLength = budget.BytesPerFetch;
        windows = new StreamedWindows(bridge, gatesPerWindow);
        decoder = new GapDecoder(bridge, windows);
    }

    /// <summary>The bridge must have it as its <see cref="Register.StreamLimit"/> when the run starts.</summary>
    public uint LimitPages => budget.LimitPages;

    /// <summary>The bytes that are done with. The bridge must have it as its tail before the next fetch.</summary>
    public ushort Tail { get; private set; }

    /// <summary>Whether the last fetch left bytes waiting.</summary>
    public bool IsBehind { get; private set; }

    /// <summary>Whether the next window's clicks are all here, as far as they were streamed.</summary>
    public bool HasNext => windows.HasNext;

    public CountWindow Join(CountWindow counted) => windows.Join(counted);

    /// <param name="head">The stream's head, read together with the FIFO's.</param>
    /// <param name="newRecords">How many records were waiting then.</param>
    public void Fetch(ushort head, int newRecords)
    {
        recordedGates += newRecords * gatesPerWindow;
        bool isCrowded = newRecords >= CrowdedRecords;
        crowding = Math.Clamp(isCrowded ? crowding + 1 : crowding - 1, 0, MostCrowding);

        if (!isOn)
            SkipTo(head);
        else if (crowding == MostCrowding)
            TurnOff();
        else if (!isCrowded)
            ReadTowards(head);

        // A window's clicks are written before its record, so a stream that is read to its head has passed them all.
        IsBehind = isOn && Tail != head;
        if (!IsBehind)
            windows.AdvanceTo(recordedGates);
    }

    private void ReadTowards(ushort head)
    {
        int waiting = (ushort)(head - Tail);
        if (waiting == 0)
            return;
        int wanted = Math.Min(waiting, readLength);
        ReadOnlySpan<byte> bytes = ReadFromTail(wanted);
        decoder.Decode(bytes);
        Tail += (ushort)bytes.Length;
        hasReadToHead = Tail == head;

        int nextLength = bytes.Length < wanted ? bytes.Length : 2 * readLength;
        readLength = Math.Clamp(nextLength, StreamBudget.ShortestFetchBytes, budget.BytesPerFetch);
    }

    /// <summary>So many bytes, or fewer after a bad frame.</summary>
    private ReadOnlySpan<byte> ReadFromTail(int count)
    {
        int bytesBeforeTail = Tail % sizeof(uint);
        int words = (bytesBeforeTail + count + sizeof(uint) - 1) / sizeof(uint);
        ReadOnlySpan<byte> fromTail = link.ReadUpTo(RegisterMap.StreamBase, words)[bytesBeforeTail..];
        return fromTail[..Math.Min(count, fromTail.Length)];
    }

    private void TurnOff()
    {
        link.Write(Register.StreamLimit, 0);
        isOn = false;

        // A byte was the newest only because no click followed it for a while. A stretch must not end for that reason.
        decoder.BreakOff(afterLastByte: !hasReadToHead);
    }

    /// <summary>Drops the backlog unread, and turns the stream on again once the records have room.</summary>
    private void SkipTo(ushort head)
    {
        Tail = head;
        if (crowding > 0)
            return;
        link.Write(Register.StreamLimit, budget.LimitPages);
        isOn = true;
    }
}
