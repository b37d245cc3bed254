namespace TangoCS;

/// <summary>An attribute of a <see cref="TangoDevice"/>, and the source of its events.</summary>
/// <remarks>
/// While it has subscribers, the server reads it every <see cref="PollPeriod"/> and sends what has changed. For events that
/// are prompt and miss nothing, set that to null and call <see cref="Push"/>.
/// </remarks>
public sealed class AttributeSource
{
    private readonly AttributeConfig declared;
    private readonly Func<AttributeValue> read;
    private readonly Action<object>? write;
    private volatile AttributeRules rules;
    private object? written;
    private long writtenAt = long.MaxValue;

    internal AttributeSource(
        TangoDevice device,
        AttributeConfig config,
        Func<AttributeValue> read,
        Action<object>? write
    )
    {
        (Device, declared, this.read, this.write) = (device, config, read, write);
        rules = new AttributeRules(config);
        Events = new AttributeEvents(this);
    }

    /// <summary>The configuration in force, with what clients have set.</summary>
    public AttributeConfig Config => rules.Config;

    /// <summary>How often the server looks for changes; 100 ms by default, and null for never.</summary>
    public TimeSpan? PollPeriod { get; set; } = TimeSpan.FromMilliseconds(100);

    /// <summary>Whether some client wants change or archive events. If not, pushing does nothing.</summary>
    public bool IsWatched => Events.Wants(EventType.Change) || Events.Wants(EventType.Archive);

    internal TangoDevice Device { get; }

    internal AttributeEvents Events { get; }

    internal AttributeRules Rules => rules;

    internal AttributeConfig Declared => declared;

    /// <summary>Sends change and archive events if the reading calls for them; with no reading, it takes one. It never waits for a client.</summary>
    public void Push(AttributeValue? reading = null)
    {
        if (IsWatched)
            Events.Offer(reading is null ? Read : () => Complete(reading), EventType.Change, EventType.Archive);
    }

    /// <summary>Sends a user event.</summary>
    public void PushUserEvent(AttributeValue reading) => Events.Offer(() => Complete(reading), EventType.User);

    /// <summary>Tells clients that there is something to read.</summary>
    public void PushDataReady(int counter) => Events.SendDataReady(counter);

    internal AttributeValue Read() => Complete(Device.Guarded(read));

    internal bool IsOutsideLimits()
    {
        try
        {
            return rules.HasAlarms
                && rules.Judge(WithSetPoint(Device.Guarded(read)), Environment.TickCount64 - writtenAt)
                    != AttrQuality.Valid;
        }
        catch (DevFailedException)
        {
            return false;
        }
    }

    internal void Write(Array? flat, int x, int y)
    {
        AttributeConfig config = Config;
        if (write is null)
            throw new DevFailedException("API_AttrNotWritable", $"{config.Name} is read-only.");
        if (flat?.GetType().GetElementType() != TypeMap.Element(config.Type).Clr)
            throw new DevFailedException(
                "API_IncompatibleAttrDataType",
                $"{config.Name} takes a {config.Type}, not a {(flat is null ? TangoType.DevVoid : TypeMap.Element(flat.GetType()).Scalar)}."
            );
        (x, y) = config.Format == AttrFormat.Image ? (x, y) : (flat!.Length, 0);
        if (
            x > config.MaxDimX
            || y > config.MaxDimY
            || flat!.Length
                != config.Format switch
                {
                    AttrFormat.Scalar => 1,
                    AttrFormat.Spectrum => x,
                    _ => (long)x * y,
                }
        )
            throw new DevFailedException(
                "API_AttrIncorrectDataNumber",
                $"The size of the value does not suit {config.Name}."
            );

        object value = AttributeCodec.Shape(flat, 0, config.Format, x, y);
        rules.CheckWrite(value);
        Device.Guarded(() =>
        {
            write(value);
            return (written, writtenAt) = (value, Environment.TickCount64);
        });
    }

    /// <summary>The rules for these properties. Those that are missing, or that ask for it, take the declared value.</summary>
    internal AttributeRules RulesFor(IReadOnlyDictionary<AttributeProperty, string> properties) =>
        new(
            properties
                .Where(property => property.Value is not (AttributeConfig.NotSpecified or "" or "NaN"))
                .Aggregate(declared, (config, property) => config.With(property.Key, property.Value))
        );

    internal void Adopt(AttributeRules next)
    {
        AttributeConfig before = Config;
        rules = next;
        if (Enum.GetValues<AttributeProperty>().All(property => before[property] == next.Config[property]))
            return;
        Events.SendConfig();
        foreach (AttributeSource affected in Device.Attributes.TakeLast(2).Prepend(this))
            affected.Push();
    }

    private AttributeValue WithSetPoint(AttributeValue reading) =>
        write is null || reading.SetPoint is not null ? reading : reading with { SetPoint = written ?? reading.Value };

    private AttributeValue Complete(AttributeValue reading)
    {
        AttributeRules now = rules;
        reading = WithSetPoint(reading);
        foreach (object? value in (ReadOnlySpan<object?>)[reading.Value, reading.SetPoint])
        {
            if (
                value is not null
                && (
                    TypeMap.Element(value.GetType()) != TypeMap.Element(now.Config.Type)
                    || TypeMap.Format(value.GetType()) != now.Config.Format
                )
            )
                throw new DevFailedException(
                    "API_AttrOptProp",
                    $"{now.Config.Name} is a {now.Config.Format} of {now.Config.Type}, but the device gave a {value.GetType().Name}."
                );
        }
        return
            reading.Quality == AttrQuality.Valid
            && now.Judge(reading, Environment.TickCount64 - writtenAt) is var judged and not AttrQuality.Valid
            ? reading with
            {
                Quality = judged,
            }
            : reading;
    }
}
