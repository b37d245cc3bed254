using System.Diagnostics.CodeAnalysis;

namespace TangoCS;

/// <summary>An attribute of a <see cref="TangoDevice"/>, and the source of its events.</summary>
/// <remarks>
/// While it has subscribers, the server reads it every <see cref="PollPeriod"/> and sends what has changed. For events
/// that are prompt and miss nothing, set that to null and call <see cref="Push"/>.
/// </remarks>
public sealed class AttributeSource
{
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
        Device = device;
        Declared = config;
        this.read = read;
        this.write = write;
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

    /// <summary>The configuration that the device gave, without what clients have set.</summary>
    internal AttributeConfig Declared { get; }

    /// <summary>Negative until the first write.</summary>
    private long MsSinceWrite => Environment.TickCount64 - writtenAt;

    /// <summary>
    /// Sends change and archive events if the reading calls for them; with no reading, it takes one. It never waits for
    /// a client.
    /// </summary>
    public void Push(AttributeValue? reading = null)
    {
        if (!IsWatched)
            return;
        Func<AttributeValue> take = reading is null ? Read : () => Complete(reading);
        Events.Offer(take, EventType.Change, EventType.Archive);
    }

    /// <summary>Sends a user event.</summary>
    public void PushUserEvent(AttributeValue reading) => Events.Offer(() => Complete(reading), EventType.User);

    /// <summary>Tells clients that there is something to read.</summary>
    public void PushDataReady(int counter) => Events.SendDataReady(counter);

    internal AttributeValue Read() => Complete(Device.Guarded(read));

    internal bool IsOutsideLimits()
    {
        if (!rules.HasAlarms)
            return false;
        try
        {
            AttributeValue reading = WithSetPoint(Device.Guarded(read));
            return rules.Judge(reading, MsSinceWrite) != AttrQuality.Valid;
        }
        catch (DevFailedException)
        {
            return false;
        }
    }

    internal void Write(Array? flat, Dimensions stated)
    {
        AttributeConfig config = Config;
        if (write is null)
            throw new DevFailedException("API_AttrNotWritable", $"{config.Name} is read-only.");
        CheckWrittenType(config, flat);
        Dimensions size = config.Format == AttrFormat.Image ? stated : new Dimensions(flat.Length, 0);
        CheckWrittenSize(config, size, flat.Length);

        object value = FlatArray.Shape(flat, 0, config.Format, size);
        rules.CheckWrite(value);
        Device.Guarded(() =>
        {
            write(value);
            written = value;
            writtenAt = Environment.TickCount64;
        });
    }

    /// <summary>
    /// The rules for these properties. Those that are missing, or that ask for it, take the declared value.
    /// </summary>
    internal AttributeRules RulesFor(IReadOnlyDictionary<AttributeProperty, string> properties)
    {
        AttributeConfig config = Declared;
        foreach (var (property, text) in properties)
        {
            bool asksForDeclared = text is AttributeConfig.NotSpecified or "" or "NaN";
            if (!asksForDeclared)
                config = config.With(property, text);
        }
        return new AttributeRules(config);
    }

    internal void Adopt(AttributeRules next)
    {
        AttributeConfig before = Config;
        rules = next;
        bool unchanged = Enum.GetValues<AttributeProperty>().All(property => before[property] == next.Config[property]);
        if (unchanged)
            return;
        Events.SendConfig();

        // New limits can change this attribute's quality, and with it the device's state and status.
        Push();
        foreach (AttributeSource affected in Device.StateAndStatus)
            affected.Push();
    }

    private static void CheckWrittenType(AttributeConfig config, [NotNull] Array? flat)
    {
        Type expected = TypeMap.Element(config.Type).Clr;
        if (flat is not null && flat.GetType().GetElementType() == expected)
            return;
        TangoType given = flat is null ? TangoType.DevVoid : TypeMap.Element(flat.GetType()).Scalar;
        throw new DevFailedException(
            "API_IncompatibleAttrDataType",
            $"{config.Name} takes a {config.Type}, not a {given}."
        );
    }

    private static void CheckWrittenSize(AttributeConfig config, Dimensions size, int elements)
    {
        long expected = config.Format switch
        {
            AttrFormat.Scalar => 1,
            AttrFormat.Spectrum => size.X,
            _ => (long)size.X * size.Y,
        };
        if (size.X > config.MaxDimX || size.Y > config.MaxDimY || elements != expected)
        {
            throw new DevFailedException(
                "API_AttrIncorrectDataNumber",
                $"The size of the value does not suit {config.Name}."
            );
        }
    }

    private static void CheckReadType(AttributeConfig config, object? value)
    {
        if (value is null)
            return;
        Type given = value.GetType();
        if (TypeMap.Element(given) != TypeMap.Element(config.Type) || TypeMap.Format(given) != config.Format)
        {
            throw new DevFailedException(
                "API_AttrOptProp",
                $"{config.Name} is a {config.Format} of {config.Type}, but the device gave a {given.Name}."
            );
        }
    }

    private AttributeValue WithSetPoint(AttributeValue reading)
    {
        if (write is null || reading.SetPoint is not null)
            return reading;
        return reading with { SetPoint = written ?? reading.Value };
    }

    /// <summary>Checks what the device gave, and adds the set point and the quality that the limits call for.</summary>
    private AttributeValue Complete(AttributeValue reading)
    {
        AttributeRules inForce = rules;
        reading = WithSetPoint(reading);
        CheckReadType(inForce.Config, reading.Value);
        CheckReadType(inForce.Config, reading.SetPoint);
        if (reading.Quality != AttrQuality.Valid)
            return reading;
        AttrQuality judged = inForce.Judge(reading, MsSinceWrite);
        return judged == AttrQuality.Valid ? reading : reading with { Quality = judged };
    }
}
