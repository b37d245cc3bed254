using System.Text.RegularExpressions;

namespace ApdEdge.Storage;

/// <summary>
/// What a column or a preamble's entry that is not recognised may still be. Beside such a one, a default is a guess.
/// </summary>
internal static partial class Clues
{
    /// <summary>Times in a shorter unit are those of gates and pulses.</summary>
    private const decimal ShortestSampleUnitSeconds = 1e-6m;

    private static readonly UnitKind[] Measures = [UnitKind.Time, UnitKind.Rate, UnitKind.Length];

    /// <summary>The time, rate or length that a header has for its unit, whatever its name.</summary>
    public static HeaderUnit UnitOf(string header) =>
        HeaderReading
            .Of(header)
            .Where(reading => !reading.IsGlued)
            .Select(reading => reading.UnitAmong(Measures))
            .FirstOrDefault(unit => unit is not null)
        ?? HeaderUnit.None;

    public static bool MayBeSampleTime(string name, HeaderUnit unit)
    {
        string letters = HeaderReading.Letters(name);
        if (unit.Kind == UnitKind.Length)
            return false;
        if (SampleWords().IsMatch(letters))
            return true;
        if (unit.Kind == UnitKind.Rate || OtherTimes().IsMatch(letters))
            return false;
        if (unit.Kind == UnitKind.Time)
            return unit.Factor >= ShortestSampleUnitSeconds;
        return SpanWords().IsMatch(letters);
    }

    public static bool MayBeGateFrequency(string name, HeaderUnit unit)
    {
        string letters = HeaderReading.Letters(name);
        if (unit.IsOfCounts || OtherRates().IsMatch(letters))
            return false;
        return unit.Kind == UnitKind.Rate || FrequencyWords().IsMatch(letters);
    }

    [GeneratedRegex(
        "sampl.*(time|rate|freq)|integ(?!er)|dwell|expos|gatetime|^dt$|^deltax|^t(meas|acq|exp|int|bin|count|live)"
            + "|bin(width|size|length)|clock(freq|rate)|(acq|acquisition|update|frame|scan)(rate|freq)"
    )]
    private static partial Regex SampleWords();

    [GeneratedRegex(
        @"(?<=.)time(?!stamp)|^time(?!stamp|$|pref|zone)|window|interval|period|duration|^deltat|^(milli)?sec"
    )]
    private static partial Regex SpanWords();

    [GeneratedRegex(
        "dead|holdoff|delay|lifetime|decay|^tau|settl|wait|jitter|risetime|pulse(width|length|duration)"
            + "|^(gate|gating)(width|length)([nuµ]s)?$|date|(start|stop|end)time"
    )]
    private static partial Regex OtherTimes();

    [GeneratedRegex("freq|hz|rep.*rate|(gate|trig|sync|laser).*(rate|period)")]
    private static partial Regex FrequencyWords();

    [GeneratedRegex("count|dark|background|noise|photonrate|sampl|scanner|pixel")]
    private static partial Regex OtherRates();
}
