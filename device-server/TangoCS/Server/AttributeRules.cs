using System.Globalization;
using static TangoCS.AttributeProperty;

namespace TangoCS;

/// <summary>
/// A configuration's numbers, parsed and checked once: write limits, alarm limits and event thresholds.
/// </summary>
internal sealed class AttributeRules
{
    private static readonly AttributeProperty[] AlarmProperties =
    [
        MinAlarm,
        MaxAlarm,
        MinWarning,
        MaxWarning,
        DeltaT,
        DeltaVal,
    ];

    /// <summary>For each property: null, one number, or a threshold's steps down and up.</summary>
    private readonly double[]?[] numbers = new double[Enum.GetValues<AttributeProperty>().Length][];

    public AttributeRules(AttributeConfig config)
    {
        Config = config;

        // The properties before MinValue are words.
        for (AttributeProperty property = MinValue; property <= ArchivePeriod; property++)
            numbers[(int)property] = Parse(config, property);
        CheckOrder(MinValue, MaxValue);
        CheckOrder(MinAlarm, MaxAlarm);
        CheckOrder(MinWarning, MaxWarning);
        HasAlarms = AlarmProperties.Any(property => this[property] is not null);
    }

    public AttributeConfig Config { get; }

    public bool HasAlarms { get; }

    /// <summary>Null if it is not specified, so that every comparison with it is false.</summary>
    public double? this[AttributeProperty property] => numbers[(int)property]?[0];

    public void CheckWrite(object value)
    {
        bool isEnum = Config.Type == TangoType.DevEnum;
        if (!Config.IsNumeric && !isEnum)
            return;
        double low = this[MinValue] ?? (isEnum ? 0 : double.MinValue);
        double high = this[MaxValue] ?? (isEnum ? Config.EnumLabels.Count - 1 : double.MaxValue);
        foreach (double number in Numbers(value))
        {
            if (double.IsNaN(number) || number < low || number > high)
                throw OutsideLimits(number, low, high);
        }
    }

    /// <summary>The quality that the limits alone give a reading.</summary>
    public AttrQuality Judge(AttributeValue reading, long msSinceWrite)
    {
        if (!HasAlarms || reading.Value is null)
            return AttrQuality.Valid;
        double[] values = [.. Numbers(reading.Value)];
        if (IsAstray(values, reading.SetPoint, msSinceWrite) || ReachesLimit(values, MinAlarm, MaxAlarm))
            return AttrQuality.Alarm;
        if (ReachesLimit(values, MinWarning, MaxWarning))
            return AttrQuality.Warning;
        return AttrQuality.Valid;
    }

    /// <summary>
    /// Whether a value has moved far enough from the last one sent to make a change or archive event.
    /// </summary>
    public bool HasMoved(EventType type, object? before, object? now)
    {
        double[]? relative = numbers[(int)(type == EventType.Change ? RelChange : ArchiveRelChange)];
        double[]? absolute = numbers[(int)(type == EventType.Change ? AbsChange : ArchiveAbsChange)];
        bool hasThreshold = relative is not null || absolute is not null;
        if (!hasThreshold || before is null || now is null || Dimensions.Of(before) != Dimensions.Of(now))
            return !Same(before, now);

        foreach (var (from, to) in Numbers(before).Zip(Numbers(now)))
        {
            if (double.IsNaN(from) != double.IsNaN(to))
                return true;
            double step = to - from;
            double percent = 100 * step / Math.Abs(from);
            if (Passes(step, absolute) || Passes(percent, relative))
                return true;
        }
        return false;
    }

    private static bool Passes(double step, double[]? threshold)
    {
        if (threshold is null || step == 0)
            return false;
        double down = threshold[0];
        double up = threshold[^1];
        return Math.Abs(step) >= Math.Abs(step < 0 ? down : up);
    }

    private static bool Same(object? a, object? b)
    {
        if (a is not Array first || b is not Array second)
            return Equals(a, b);
        if (Dimensions.Of(first) != Dimensions.Of(second))
            return false;
        ElementType type = TypeMap.Element(first.GetType());
        if (type.HasFixedSize)
            return TypeMap.Bytes(first, type.Size).SequenceEqual(TypeMap.Bytes(second, type.Size));
        return TypeMap.Objects(first).SequenceEqual(TypeMap.Objects(second));
    }

    private static IEnumerable<double> Numbers(object value)
    {
        Array items = value as Array ?? new[] { value };
        return items.Cast<object>().Select(item => Convert.ToDouble(item, CultureInfo.InvariantCulture));
    }

    private static string Text(double number) => number.ToString(CultureInfo.InvariantCulture);

    private static double[]? Parse(AttributeConfig config, AttributeProperty property)
    {
        string text = config[property];
        if (text == AttributeConfig.NotSpecified)
            return null;
        bool isPeriod = property is EventPeriod or ArchivePeriod;
        if (!isPeriod && !config.IsNumeric)
            throw new DevFailedException("API_AttrOptProp", $"{config.Name} is not a number, so it has no {property}.");

        bool mayBePair = property is RelChange or AbsChange or ArchiveRelChange or ArchiveAbsChange;
        int mostValues = mayBePair ? 2 : 1;
        double[] values = [.. text.Split(',').Select(NumberOrNaN)];
        if (values.Length > mostValues || !values.All(double.IsFinite))
            throw new DevFailedException(
                "API_AttrOptProp",
                $"{property} of {config.Name} must be a number, not {text}."
            );
        return values;
    }

    private static double NumberOrNaN(string word) =>
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;

    private void CheckOrder(AttributeProperty low, AttributeProperty high)
    {
        if (this[low] > this[high])
            throw new DevFailedException("API_IncoherentValues", $"{low} of {Config.Name} is above its {high}.");
    }

    private DevFailedException OutsideLimits(double number, double low, double high)
    {
        string highWithUnit = $"{Text(high)} {Config[Unit]}".TrimEnd();
        string range = double.IsFinite(number) ? $"from {Text(low)} to {highWithUnit}" : "finite";
        return new DevFailedException("API_WAttrOutsideLimit", $"{Config.Name} must be {range}, not {Text(number)}.");
    }

    /// <summary>Whether the value is still far from its set point, though it has had its time to get there.</summary>
    private bool IsAstray(double[] values, object? setPoint, long msSinceWrite)
    {
        bool hadTime = msSinceWrite >= this[DeltaT];
        if (setPoint is null || !hadTime)
            return false;
        foreach (var (value, asked) in values.Zip(Numbers(setPoint)))
        {
            if (Math.Abs(value - asked) >= this[DeltaVal])
                return true;
        }
        return false;
    }

    private bool ReachesLimit(double[] values, AttributeProperty low, AttributeProperty high)
    {
        foreach (double value in values)
        {
            if (value <= this[low] || value >= this[high])
                return true;
        }
        return false;
    }
}
