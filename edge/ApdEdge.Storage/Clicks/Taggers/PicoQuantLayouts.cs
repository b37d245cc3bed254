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
    private const int Sync = 0x40;
    private const int LastMarker = 0x4F;
    private const int Overflow = 0x7F;
    private const int KindShift = 25;
    private const int Kinds = 128;

    private const uint T2TickBits = 0x1FF_FFFF;
    private const uint T3TickBits = 0x3FF;
    private const uint Version1T2WrapTicks = 33_552_000;

    private readonly Kind[] kinds = [.. Enumerable.Range(0, Kinds).Select(top => KindOf(top, isT3, isVersion1))];
    private long wrapped;

    public override int? SyncChannel => isT3 ? null : 0;

    public override int Decode(ReadOnlySpan<byte> records, Span<Tag> tags)
    {
        ReadOnlySpan<uint> words = MemoryMarshal.Cast<byte, uint>(records);
        // Some programs count overflows in version 1 too, in a way of their own. Taken for one, time would be lost.
        if (!isVersion1 || !words.ContainsAnyInRange(((uint)Overflow << KindShift) + 2, uint.MaxValue))
            return isT3 ? DecodeT3(words, tags) : DecodeT2(words, tags);
        tags[0] = new Tag(0, 0, Tag.Illegal);
        return 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int DecodeT2(ReadOnlySpan<uint> records, Span<Tag> tags) => Decode(records, tags, T2TickBits, delayBits: 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int DecodeT3(ReadOnlySpan<uint> records, Span<Tag> tags) =>
        Decode(records, tags, T3TickBits, delayBits: 0x7FFF);

    /// <summary>
    /// Clicks and overflows alternate at random, and a branch between them would cost more than all the rest. So each
    /// record is treated as both, and a 0 in its kind undoes what it is not. Inlining makes the masks constants.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Decode(ReadOnlySpan<uint> records, Span<Tag> tags, uint tickBits, uint delayBits)
    {
        ReadOnlySpan<Kind> kindOf = kinds.AsSpan(0, Kinds);
        long origin = wrapped;
        int count = 0;
        foreach (uint record in records)
        {
            ref readonly Kind kind = ref kindOf[(int)(record >> KindShift)];
            long ticks = record & tickBits;
            // An overflow record that counts none stands for one.
            long wraps = ticks + Unsafe.BitCast<bool, byte>(ticks == 0);
            origin += wraps * kind.WrapTicks;
            tags[count] = new Tag(origin + ticks, (int)((record >> 10) & delayBits), kind.Channel);
            count += kind.Tags;
        }
        wrapped = origin;
        return count;
    }

    private static Kind KindOf(int top, bool isT3, bool isVersion1) =>
        top switch
        {
            < Sync => new(Channel: isT3 ? top : top + 1),
            Sync => new(Channel: isT3 ? Tag.Illegal : 0),
            <= LastMarker => new(Tags: 0),
            Overflow when isT3 => new(Tags: 0, WrapTicks: T3TickBits + 1),
            Overflow => new(Tags: 0, WrapTicks: isVersion1 ? Version1T2WrapTicks : T2TickBits + 1),
            _ => new(Channel: Tag.Illegal),
        };

    /// <summary>What the top seven bits of a record make of it.</summary>
    private readonly record struct Kind(int Channel = 0, int Tags = 1, long WrapTicks = 0);
}
