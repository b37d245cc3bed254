using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace ApdEdge.Storage;

/// <summary>
/// Writes the very text that <see cref="double.ToString()"/> gives, several times as fast. That method would take most
/// of the time of correcting a table.
/// </summary>
internal static class DoubleText
{
    /// <summary>The room that <see cref="Write"/> needs. It scribbles beyond the end of its text.</summary>
    public const int Room = 64;

    private const int MaxDigits = 17;
    private const ulong SmallestOfMaxDigits = 10_000_000_000_000_000;
    private const ulong TenToTheEighth = 100_000_000;
    private const ulong EightZeros = 0x3030_3030_3030_3030;

    /// <summary>0.0001 is written out, and 1E-05 is not.</summary>
    private const int LowestPlainExponent = -4;

    /// <summary>Returns the length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Write(double value, Span<byte> text)
    {
        double size = Math.Abs(value);
        bool isUsual = size is >= ShortestDigits.Smallest and < ShortestDigits.Largest;
        if (!isUsual || !ShortestDigits.TryFind(size, out ShortestDigits shortest))
            return WriteUnusual(value, text);

        text[0] = (byte)'-';
        int sign = value < 0 ? 1 : 0;
        return sign + WritePositive(shortest, text[sign..]);
    }

    private static int WriteUnusual(double value, Span<byte> text)
    {
        value.TryFormat(text, out int length, default, CultureInfo.InvariantCulture);
        return length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int WritePositive(ShortestDigits shortest, Span<byte> text)
    {
        ulong digits = shortest.Digits;
        int firstExponent = shortest.Exponent + MaxDigits - 1;
        while (digits < SmallestOfMaxDigits)
        {
            digits *= 10;
            firstExponent--;
        }

        if (firstExponent >= 0)
            return WriteWithPoint(digits, wholeDigits: firstExponent + 1, text);
        if (firstExponent >= LowestPlainExponent)
        {
            "0.000000"u8.CopyTo(text);
            int start = 1 - firstExponent;
            return start + WriteDigits(digits, text[start..]);
        }

        int length = WriteWithPoint(digits, wholeDigits: 1, text);
        "E-"u8.CopyTo(text[length..]);
        text[length + 2] = (byte)('0' + -firstExponent / 10);
        text[length + 3] = (byte)('0' + -firstExponent % 10);
        return length + 4;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int WriteWithPoint(ulong digits, int wholeDigits, Span<byte> text)
    {
        int significant = WriteDigits(digits, text[1..]);
        for (int i = 0; i < wholeDigits; i++)
            text[i] = text[i + 1];
        text[wholeDigits] = (byte)'.';
        return significant > wholeDigits ? significant + 1 : wholeDigits;
    }

    /// <summary>Writes all 17, and returns how many come before the trailing zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int WriteDigits(ulong digits, Span<byte> text)
    {
        var (firstNine, lastEight) = Math.DivRem(digits, TenToTheEighth);
        var (first, middleEight) = Math.DivRem(firstNine, TenToTheEighth);
        ulong middle = OneToAByte(middleEight);
        ulong last = OneToAByte(lastEight);

        text[0] = (byte)('0' + first);
        BinaryPrimitives.WriteUInt64LittleEndian(text[1..], middle + EightZeros);
        BinaryPrimitives.WriteUInt64LittleEndian(text[9..], last + EightZeros);
        int zeroBits = last != 0 ? BitOperations.LeadingZeroCount(last) : 64 + BitOperations.LeadingZeroCount(middle);
        return MaxDigits - zeroBits / 8;
    }

    /// <summary>
    /// Eight digits, the first in the lowest byte. Each step halves all groups at once, and divides by multiplying.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong OneToAByte(ulong eightDigits)
    {
        ulong fours = (eightDigits / 10_000) | ((eightDigits % 10_000) << 32);
        ulong hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
        ulong twos = hundreds | ((fours - 100 * hundreds) << 16);
        ulong tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
        return tens | ((twos - 10 * tens) << 8);
    }
}
