using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace ApdEdge.Storage;

/// <summary>Becker &amp; Hickl's 32 bits: four flags, a macro time, a routing channel and an ADC value.</summary>
/// <param name="timeShift">The lowest bit of the macro time.</param>
/// <param name="timeBits">Its width. The routing channel lies just above it.</param>
/// <param name="channelBits">The routing channel's width.</param>
internal sealed class SpcFifo(int timeShift, int timeBits, int channelBits) : RecordLayout
{
    private const uint Invalid = 1u << 31;
    private const uint Overflow = 1u << 30;
    private const uint Gap = 1u << 29;
    private const uint Marker = 1u << 28;

    private long wraps;

    /// <summary>SPC-130 to SPC-180, and SPC-830.</summary>
    public static SpcFifo Spc130() => new(timeShift: 0, timeBits: 12, channelBits: 4);

    /// <summary>SPC-600 and SPC-630 with 256 ADC channels.</summary>
    public static SpcFifo Spc600() => new(timeShift: 8, timeBits: 17, channelBits: 3);

    public override int Decode(ReadOnlySpan<byte> records, Span<Tag> tags)
    {
        int count = 0;
        foreach (uint record in MemoryMarshal.Cast<byte, uint>(records))
        {
            if ((record & Gap) != 0)
                tags[count++] = new Tag(0, 0, Tag.Lost);
            bool countsOverflows = (record & (Invalid | Overflow | Marker)) == (Invalid | Overflow);
            if (countsOverflows)
                wraps += Field(record, 0, 28);
            else if ((record & Overflow) != 0)
                wraps++;
            if ((record & (Invalid | Marker)) != 0)
                continue;
            long ticks = (wraps << timeBits) + Field(record, timeShift, timeBits);
            tags[count++] = new Tag(ticks, 0, Field(record, timeShift + timeBits, channelBits));
        }
        return count;
    }

    private static int Field(uint record, int shift, int bits) => (int)(record >> shift) & ((1 << bits) - 1);
}

/// <summary>SPC-600 and SPC-630 with 4,096 ADC channels: records of 48 bits, with a macro time of 24.</summary>
internal sealed class SpcWideFifo : RecordLayout
{
    public const int Bytes = 6;

    // In the second byte.
    private const int Invalid = 1 << 4;
    private const int Overflow = 1 << 5;
    private const int Gap = 1 << 6;

    private long wraps;

    public override int RecordBytes => Bytes;

    public override int Decode(ReadOnlySpan<byte> records, Span<Tag> tags)
    {
        int count = 0;
        for (; !records.IsEmpty; records = records[Bytes..])
        {
            int flags = records[1];
            if ((flags & Gap) != 0)
                tags[count++] = new Tag(0, 0, Tag.Lost);
            if ((flags & Overflow) != 0)
                wraps++;
            int time = (records[2] << 16) + BinaryPrimitives.ReadUInt16LittleEndian(records[4..]);
            if ((flags & Invalid) == 0)
                tags[count++] = new Tag((wraps << 24) + time, 0, Channel: records[3]);
        }
        return count;
    }
}

/// <summary>
/// SPC-QC. From the top: 4 bits of kind and input, 12 of ADC value, 4 of routing, 12 of macro time. The channel is the
/// input, plus the routing times the inputs that a record can name.
/// </summary>
/// <param name="inputs">4, or 8 for the modules with more than four.</param>
internal sealed class SpcQcFifo(int inputs) : RecordLayout
{
    private const int Overflow = 0b1000;
    private const int FirstWithGap = 0b1100;

    private long wraps;

    public override int Decode(ReadOnlySpan<byte> records, Span<Tag> tags)
    {
        int count = 0;
        foreach (uint record in MemoryMarshal.Cast<byte, uint>(records))
        {
            int kind = (int)(record >> 28);
            if (kind == Overflow)
                wraps++;
            bool hasGap = kind >= FirstWithGap;
            if (kind >= inputs && !hasGap)
                continue;
            int input = hasGap ? kind - FirstWithGap : kind;
            int routing = (int)(record >> 12) & 0xF;
            tags[count++] = new Tag((wraps << 12) + (record & 0xFFF), 0, input + inputs * routing);
            if (hasGap)
                tags[count++] = new Tag(0, 0, Tag.Lost);
        }
        return count;
    }
}
