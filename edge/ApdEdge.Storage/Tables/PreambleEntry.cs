using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>A number in a line of text, with the words before it, as in <c>Dwell time (ms): 10</c>.</summary>
/// <param name="Line">Where it stands.</param>
/// <param name="Key">The words before it.</param>
/// <param name="Unit">From the key, or from behind the number.</param>
/// <param name="Value">In the base unit; null if the number or its unit can be read in two ways.</param>
internal sealed partial record PreambleEntry(SourceLine Line, string Key, HeaderUnit Unit, double? Value)
{
    /// <summary>A frequency up to this may be that of the samples.</summary>
    private const double HighestSampleRateHz = 1000;

    private static readonly HeaderUnit Hertz = new(UnitKind.Rate, 1);

    /// <summary>Not "acquisition time" or "duration", which above a table may be that of all its rows.</summary>
    public bool StatesSampleTime => States(UnitKind.Time, SampleTimeNames());

    /// <summary>Samples a second, as Qudi has it for its scanner and its counter.</summary>
    public bool StatesSampleRate => States(UnitKind.Rate, SampleRateNames());

    public bool StatesGateFrequency => States(UnitKind.Rate, GateFrequencyNames());

    public bool MayBeSampleTime => Clues.MayBeSampleTime(Key, Unit) || FrequencyHz <= HighestSampleRateHz;

    public bool MayBeGateFrequency =>
        Clues.MayBeGateFrequency(Key, Unit) && FrequencyHz is not < CountColumns.LowestFrequencyHz;

    /// <summary>Null for any other value, and for a rate of counts.</summary>
    private double? FrequencyHz => Unit.Kind == UnitKind.Rate && Clues.MayBeGateFrequency(Key, Unit) ? Value : null;

    public static IEnumerable<PreambleEntry> AllIn(SourceLine line)
    {
        int keyStart = 0;
        foreach (Match number in Number().Matches(line.Text))
        {
            string key = LastClause(line.Text[keyStart..number.Index]);
            keyStart = number.Index + number.Length;

            if (SamplesASecond().Match(line.Text, keyStart) is { Success: true } rate)
            {
                keyStart += rate.Length;
                yield return new PreambleEntry(line, "sample rate", Hertz, ValueOf(number.Value, Hertz));
                continue;
            }

            Match word = WordBehind().Match(line.Text, keyStart);
            HeaderUnit? behind = word.Success ? HeaderUnit.Parse(word.Groups["word"].Value) : null;
            if (behind is not null)
                keyStart += word.Length;

            HeaderUnit inKey = Clues.UnitOf(key);
            HeaderUnit? unit = inKey.With(behind ?? HeaderUnit.None);
            bool isClear = unit is not null && !MoreOfNumber().IsMatch(line.Text, keyStart);
            double? value = isClear ? ValueOf(number.Value, unit!) : null;
            yield return new PreambleEntry(line, key, unit ?? behind ?? inKey, value);
        }
    }

    /// <summary>The start of a message about it.</summary>
    public string Where(string name) => $"Line {Line.Number} of {name}, {UserText.Quote(Line.Text)},";

    private static string LastClause(string text)
    {
        string words = text.Trim(' ', '\t', '#', '%', '/', ':', '=', ',', ';', '"', '(', '[', '*');
        return words[(words.LastIndexOfAny([',', ';', '\t']) + 1)..].Trim();
    }

    private static double? ValueOf(string number, HeaderUnit unit)
    {
        if (number.Contains(',') && NumberText.IsAmbiguous(number))
            return null;
        double value = Dimension.Scale(NumberText.Value(number.Replace(',', '.')), unit.Factor);
        return double.IsFinite(value) && value > 0 ? value : null;
    }

    private bool States(UnitKind kind, Regex names)
    {
        if (Value is null || Unit.Kind != kind)
            return false;
        return HeaderReading
            .Of(Key)
            .Any(reading => names.IsMatch(reading.Stem) && reading.UnitAmong([kind]) is not null);
    }

    /// <summary>Not the digits of a name, a date or a time of day.</summary>
    [GeneratedRegex(
        @"(?<![\p{L}0-9.^]|[0-9][,:/-])(?>([0-9]+([.,][0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]+)?)"
            + "(?![:-][0-9]|[./][0-9]+[./]|/s)"
    )]
    private static partial Regex Number();

    [GeneratedRegex("""\G[\s,;"(\[]*(?<word>\p{L}+(/\p{L}+)?)(?![\p{L}0-9]|\s*[:=])[)\]]?""")]
    private static partial Regex WordBehind();

    [GeneratedRegex(@"\G ?(samples?|points|readings|Sa|S) ?(/|per) ?(s|sec|second)\b")]
    private static partial Regex SamplesASecond();

    /// <summary>As in 10 000, 1/10, 1 min 30 s or 5 ms x 10.</summary>
    [GeneratedRegex(@"\G[ '.,/x×*]*[0-9]")]
    private static partial Regex MoreOfNumber();

    [GeneratedRegex(
        "^((sample|integration|int|dwell|pixeldwell|pixel|exposure|count|counting|bin)time|dwell|exposure|integration"
            + "|t(int|sample|dwell)|bin(width|size)|time(?=per))(per(point|pixel|bin|sample))?$"
    )]
    private static partial Regex SampleTimeNames();

    [GeneratedRegex("^(sampl(e|ing)(rate|frequency|freq)|countfrequency|clockfrequencyofscanner|pixel(rate|clock))$")]
    private static partial Regex SampleRateNames();

    [GeneratedRegex("^((gate|gating|trigger|trig)(frequency|freq|rate)|fgate)$")]
    private static partial Regex GateFrequencyNames();
}
