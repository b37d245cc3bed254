using System.Runtime.CompilerServices;

namespace ApdEdge.Storage;

/// <summary>
/// The shortest decimal that reads back as a given double: <c>Digits × 10^Exponent</c>, perhaps with trailing zeros.
/// </summary>
/// <remarks>
/// This is Giulietti's method Schubfach. It scales the double and the two ends of its rounding interval by a power of
/// ten that leaves the interval between 1 and 10 wide, and picks the roundest whole number inside.
/// </remarks>
internal readonly record struct ShortestDigits(ulong Digits, int Exponent)
{
    /// <summary>From here to <see cref="Largest"/>, each power of ten that is needed is exact in 128 bits.</summary>
    public const double Smallest = 1e-30;
    public const double Largest = 1e15;

    private const int FractionBits = 52;
    private const int ExponentBias = 1023 + FractionBits;
    private const ulong HiddenBit = 1UL << FractionBits;

    /// <summary>The bits of 10^n, shifted up until the highest is set.</summary>
    private static readonly (ulong High, ulong Low)[] PowersOfTen = ShiftedPowers(count: 50);

    /// <summary>False for a power of two, whose interval is lopsided, and for a tie between two decimals.</summary>
    /// <param name="value">From <see cref="Smallest"/> to <see cref="Largest"/>.</param>
    /// <param name="shortest">The result.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryFind(double value, out ShortestDigits shortest)
    {
        ulong bits = BitConverter.DoubleToUInt64Bits(value);
        ulong significand = HiddenBit | (bits & (HiddenBit - 1));
        int binaryExponent = (int)(bits >> FractionBits) - ExponentBias;
        int exponent = FloorLog10OfPowerOfTwo(binaryExponent);
        int shift = binaryExponent + FloorLog2OfPowerOfTen(-exponent) + 1;
        var power = PowersOfTen[-exponent];

        // All three are in quarters of the last digit. In this range, no decimal lies exactly on an end.
        ulong lower = Scale((4 * significand - 2) << shift, power);
        ulong exact = Scale((4 * significand) << shift, power);
        ulong upper = Scale((4 * significand + 2) << shift, power);

        ulong tens = exact / 40;
        bool tenBelowFits = lower <= 40 * tens;
        bool tenAboveFits = 40 * tens + 40 <= upper;
        if (tenBelowFits || tenAboveFits)
            shortest = new(tenAboveFits ? tens + 1 : tens, exponent + 1);
        else
            shortest = new((exact + 2) / 4, exponent);
        bool isTie = exact % 4 == 2;
        return significand != HiddenBit && !isTie;
    }

    private static int FloorLog10OfPowerOfTwo(int exponent) => (exponent * 1_262_611) >> 22;

    private static int FloorLog2OfPowerOfTen(int exponent) => (exponent * 1_741_647) >> 19;

    /// <summary>The top 64 bits of the product, made odd if any others are set. Comparisons stay exact.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Scale(ulong value, (ulong High, ulong Low) power)
    {
        ulong carried = Math.BigMul(power.Low, value, out ulong bottom);
        ulong top = Math.BigMul(power.High, value, out ulong middle);
        middle += carried;
        top += middle < carried ? 1UL : 0;
        return top | ((middle | bottom) != 0 ? 1UL : 0);
    }

    private static (ulong High, ulong Low)[] ShiftedPowers(int count)
    {
        var powers = new (ulong High, ulong Low)[count];
        // 10^n has the bits of 5^n.
        UInt128 power = 1;
        for (int n = 0; n < count; n++)
        {
            UInt128 shifted = power << (int)UInt128.LeadingZeroCount(power);
            powers[n] = ((ulong)(shifted >> 64), (ulong)shifted);
            power *= 5;
        }
        return powers;
    }
}
