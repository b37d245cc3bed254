using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>Reads the bytes that rtl/gap_encoder.v writes. They may come in pieces of any length.</summary>
/// <param name="bridge">Its name, for messages.</param>
/// <param name="windows">Takes the clicks and the edges of the stretches.</param>
internal sealed class GapDecoder(string bridge, StreamedWindows windows)
{
    private const long GateNumbers = 1L << (8 * RegisterMap.NumberBytes);

    /// <summary>The first gate that the bytes so far say nothing about.</summary>
    private long nextGate;

    private long announcedNumber;
    private int numberBytesDue;

    public void Decode(ReadOnlySpan<byte> bytes)
    {
        foreach (byte code in bytes)
        {
            if (windows.InStretch)
                DecodeInStretch(code);
            else
                DecodeBetweenStretches(code);
        }
        windows.AdvanceTo(nextGate);
    }

    /// <summary>The bytes that would have come next are skipped. Those after them announce a stretch.</summary>
    /// <param name="afterLastByte">
    /// Whether a stretch may end there. If not, the window that is still open loses its part of it.
    /// </param>
    public void BreakOff(bool afterLastByte)
    {
        numberBytesDue = 0;
        if (!windows.InStretch)
            return;
        if (afterLastByte)
            windows.EndStretch();
        else
            windows.AbandonStretch();
    }

    private void DecodeInStretch(byte code)
    {
        switch (code)
        {
            case >= 1 and <= RegisterMap.LongestGap:
                nextGate += code;
                windows.AddClick(nextGate - 1);
                break;
            case (byte)StreamCode.Empty:
                nextGate += RegisterMap.LongestGap;
                break;
            case (byte)StreamCode.Pause:
                windows.AdvanceTo(nextGate);
                windows.EndStretch();
                break;
            default:
                throw OutOfPlace(code);
        }
    }

    private void DecodeBetweenStretches(byte code)
    {
        if (numberBytesDue > 0)
        {
            AddNumberByte(code);
            return;
        }
        if (code != (byte)StreamCode.Resume)
            throw OutOfPlace(code);
        announcedNumber = 0;
        numberBytesDue = RegisterMap.NumberBytes;
    }

    private void AddNumberByte(byte value)
    {
        int place = RegisterMap.NumberBytes - numberBytesDue;
        announcedNumber |= (long)value << (8 * place);
        numberBytesDue--;
        if (numberBytesDue == 0)
            BeginStretch();
    }

    private void BeginStretch()
    {
        // The mark and each byte of the number took a gate.
        long firstGate = announcedNumber + 1 + RegisterMap.NumberBytes;

        // The number wraps after a year of gates, so only its distance from the last known gate counts.
        long skipped = (firstGate - windows.Reached) & (GateNumbers - 1);
        if (skipped >= GateNumbers / 2)
            throw Garbled("goes back in time");

        nextGate = windows.Reached + skipped;
        windows.AdvanceTo(nextGate);
        windows.BeginStretch();
    }

    private BenchFaultException OutOfPlace(byte code) => Garbled($"has the code {code} out of place");

    private BenchFaultException Garbled(string how) =>
        new($"The click stream of the {bridge} {how}. Check its power, and flash the gateware again.");
}
