using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace ApdEdge.Storage;

/// <summary>PicoHarp 300 in T2 mode. From the top: 4 bits of channel, 28 of time.</summary>
internal sealed class PicoHarpT2 : RecordLayout
{
    private const long WrapTicks = 210_698_240;
    private const int Special = 15;
    private const int LastChannel = 4;
    private const uint MarkerBits = 0xF;

    private long wrapped;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Decode(ReadOnlySpan<byte> records, Span<Tag> tags)
    {
        int count = 0;
        foreach (uint record in MemoryMarshal.Cast<byte, uint>(records))
        {
            int channel = (int)(record >> 28);
            if (channel != Special)
                tags[count++] = new(wrapped + (record & 0xFFF_FFFF), 0, channel <= LastChannel ? channel : Tag.Illegal);
            else if ((record & MarkerBits) == 0)
                wrapped += WrapTicks;
        }
        return count;
    }
}

/// <summary>PicoHarp 300 in T3 mode. From the top: 4 bits of channel, 12 of delay, 16 of sync periods.</summary>
internal sealed class PicoHarpT3 : RecordLayout
{
    private const long WrapTicks = 1 << 16;
    private const int Special = 15;
    private const int LastChannel = 4;

    private long wrapped;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Decode(ReadOnlySpan<byte> records, Span<Tag> tags)
    {
        int count = 0;
        foreach (uint record in MemoryMarshal.Cast<byte, uint>(records))
        {
            int channel = (int)(record >> 28);
            int delay = (int)(record >> 16) & 0xFFF;
            if (channel != Special)
                tags[count++] = new(wrapped + (record & 0xFFFF), delay, channel <= LastChannel ? channel : Tag.Illegal);
            // A marker has its bits in the delay's place.
            else if (delay == 0)
                wrapped += WrapTicks;
        }
        return count;
    }
}

/// <summary>
/// HydraHarp, TimeHarp 260, MultiHarp and PicoHarp 330. From the top: a bit for special records, 6 bits of channel,
/// and 25 of time. In T3 mode those are 15 bits of delay and 10 of sync periods.
/// </summary>
/// <param name="isT3">Otherwise it is T2, where the sync input is channel 0 and the others count from 1.</param>
/// <param name="isVersion1">Whether an overflow record stands for one overflow, instead of counting them.</param>
internal sealed class HydraHarp(bool isT3, bool isVersion1) : RecordLayout
{
    // The top seven bits of the special records. Those of markers lie between Sync and LastMarker.
    private const uint Sync = 0x40;
    private const uint LastMarker = 0x4F;
    private const uint Overflow = 0x7F;

    private const long Version1T2WrapTicks = 33_552_000;
    private const int NoTag = int.MinValue;

    /// <summary>The channel for each value of the top seven bits.</summary>
    private readonly int[] channels = [.. Enumerable.Range(0, 128).Select(top => ChannelOf((uint)top, isT3))];
    private long wrapped;

    public override int? SyncChannel => isT3 ? null : 0;

    /// <summary>
    /// Clicks and overflows alternate at random, and a branch between them would cost more than all the rest. So each
    /// record is treated as both, and a factor of 0 or 1 undoes what it is not.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Decode(ReadOnlySpan<byte> records, Span<Tag> tags)
    {
        uint tickBits = isT3 ? 0x3FFu : 0x1FF_FFFFu;
        uint delayBits = isT3 ? 0x7FFFu : 0;
        long wrapTicks = isVersion1 && !isT3 ? Version1T2WrapTicks : tickBits + 1;
        long mostWraps = isVersion1 ? 1 : tickBits;
        ReadOnlySpan<int> channelOf = channels;
        long origin = wrapped;
        int count = 0;
        foreach (uint record in MemoryMarshal.Cast<byte, uint>(records))
        {
            uint top = record >> 25;
            uint ticks = record & tickBits;
            // An overflow record that counts none stands for one.
            long wraps = (ticks + OneIf(ticks == 0)) * OneIf(top == Overflow);
            origin += wraps * wrapTicks;
            int channel = wraps > mostWraps ? Tag.Illegal : channelOf[(int)top];
            tags[count] = new Tag(origin + ticks, (int)((record >> 10) & delayBits), channel);
            count += OneIf(channel != NoTag);
        }
        wrapped = origin;
        return count;
    }

    private static byte OneIf(bool condition) => Unsafe.BitCast<bool, byte>(condition);

    private static int ChannelOf(uint top, bool isT3) =>
        top switch
        {
            < Sync => isT3 ? (int)top : (int)top + 1,
            Sync => isT3 ? Tag.Illegal : 0,
            <= LastMarker or Overflow => NoTag,
            _ => Tag.Illegal,
        };
}
