using System.Globalization;
using static TangoCS.AttributeProperty;

namespace TangoCS;

/// <summary>A configuration's numbers, parsed and checked once: write limits, alarm limits and event thresholds.</summary>
internal sealed class AttributeRules
{
    private readonly double[]?[] numbers = new double[Enum.GetValues<AttributeProperty>().Length][];

    public AttributeRules(AttributeConfig config)
    {
        Config = config;
        for (AttributeProperty property = MinValue; property <= ArchivePeriod; property++)
            numbers[(int)property] = Parse(config, property);
        foreach (AttributeProperty low in new[] { MinValue, MinAlarm, MinWarning })
        {
            if (this[low] > this[low + 1])
                throw new DevFailedException("API_IncoherentValues", $"{low} of {config.Name} is above its {low + 1}.");
        }
        HasAlarms = numbers[(int)MinAlarm..(int)RelChange].Any(limit => limit is not null);
    }

    public AttributeConfig Config { get; }

    public bool HasAlarms { get; }

    public double? this[AttributeProperty property] => numbers[(int)property]?[0];

    public static IEnumerable<double> Numbers(object value) =>
        (value as Array ?? new[] { value })
            .Cast<object>()
            .Select(item => Convert.ToDouble(item, CultureInfo.InvariantCulture));

    public void CheckWrite(object value)
    {
        double low = this[MinValue] ?? (Config.Type == TangoType.DevEnum ? 0 : double.MinValue);
        double high = this[MaxValue]
            ?? (Config.Type == TangoType.DevEnum ? Config.EnumLabels.Count - 1 : double.MaxValue);
        foreach (double number in Config.IsNumeric || Config.Type == TangoType.DevEnum ? Numbers(value) : [])
        {
            if (!(number >= low && number <= high))
            {
                string range = double.IsFinite(number)
                    ? $"from {Text(low)} to {$"{Text(high)} {Config[Unit]}".TrimEnd()}"
                    : "finite";
                throw new DevFailedException(
                    "API_WAttrOutsideLimit",
                    $"{Config.Name} must be {range}, not {Text(number)}."
                );
            }
        }
    }

    /// <summary>The quality that the limits alone give a reading.</summary>
    public AttrQuality Judge(AttributeValue reading, long msSinceWrite)
    {
        if (!HasAlarms || reading.Value is null)
            return AttrQuality.Valid;
        double[] values = [.. Numbers(reading.Value)];
        bool astray =
            reading.SetPoint is { } asked
            && msSinceWrite >= this[DeltaT]
            && values.Zip(Numbers(asked)).Any(pair => Math.Abs(pair.First - pair.Second) >= this[DeltaVal]);
        return astray || values.Any(value => value <= this[MinAlarm] || value >= this[MaxAlarm]) ? AttrQuality.Alarm
            : values.Any(value => value <= this[MinWarning] || value >= this[MaxWarning]) ? AttrQuality.Warning
            : AttrQuality.Valid;
    }

    /// <summary>Whether a value has moved far enough from the last one sent to make a change or archive event.</summary>
    public bool HasMoved(EventType type, object? before, object? now)
    {
        double[]? relative = numbers[(int)(type == EventType.Change ? RelChange : ArchiveRelChange)],
            absolute = numbers[(int)(type == EventType.Change ? AbsChange : ArchiveAbsChange)];
        if (
            before is null
            || now is null
            || (relative ?? absolute) is null
            || TypeMap.Dimensions(before) != TypeMap.Dimensions(now)
        )
            return !Same(before, now);

        static bool Passes(double step, double[]? limits) =>
            limits is not null && step != 0 && Math.Abs(step) >= Math.Abs(step < 0 ? limits[0] : limits[^1]);
        return Numbers(before)
            .Zip(Numbers(now), (a, b) =>
                double.IsNaN(a) != double.IsNaN(b)
                || Passes(b - a, absolute)
                || Passes(100 * (b - a) / Math.Abs(a), relative)
            )
            .Contains(true);
    }

    public static bool Same(object? a, object? b) =>
        a is not Array first || b is not Array second
            ? Equals(a, b)
            : TypeMap.Dimensions(a) == TypeMap.Dimensions(b)
                && (
                    TypeMap.Element(a.GetType()).Size is var size and > 0
                        ? TypeMap.Bytes(first, size).SequenceEqual(TypeMap.Bytes(second, size))
                        : TypeMap.Objects(first).SequenceEqual(TypeMap.Objects(second))
                );

    private static string Text(double number) => number.ToString(CultureInfo.InvariantCulture);

    private static double[]? Parse(AttributeConfig config, AttributeProperty property)
    {
        string text = config[property];
        if (text == AttributeConfig.NotSpecified)
            return null;
        bool isPeriod = property is EventPeriod or ArchivePeriod,
            mayBePair = property >= RelChange && !isPeriod;
        double[] values =
        [
            .. text.Split(',')
                .Select(word =>
                    double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                        ? value
                        : double.NaN
                ),
        ];
        return !isPeriod && !config.IsNumeric
                ? throw new DevFailedException(
                    "API_AttrOptProp",
                    $"{config.Name} is not a number, so it has no {property}."
                )
            : values.Length > (mayBePair ? 2 : 1) || !values.All(double.IsFinite)
                ? throw new DevFailedException(
                    "API_AttrOptProp",
                    $"{property} of {config.Name} must be a number, not {text}."
                )
            : values;
    }
}
