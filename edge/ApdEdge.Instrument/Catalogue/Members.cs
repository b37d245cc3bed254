using System.Text.RegularExpressions;
using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>What a value is; the comments give its .NET type.</summary>
internal enum ValueKind
{
    /// <summary>Null: a command with no argument.</summary>
    None,

    /// <summary><c>bool</c>.</summary>
    Boolean,

    /// <summary><c>long</c>.</summary>
    Integer,

    /// <summary><c>double</c>.</summary>
    Real,

    /// <summary><c>string</c>.</summary>
    Text,

    /// <summary><see cref="DeviceState"/>.</summary>
    State,

    /// <summary><c>double[]</c>.</summary>
    Reals,

    /// <summary><c>double[,]</c>, indexed [y, x].</summary>
    Map,
}

internal enum ReadingQuality
{
    Valid,

    /// <summary>There is no value.</summary>
    Invalid,

    /// <summary>The value comes from flagged counts.</summary>
    Alarm,

    Changing,
}

/// <summary>
/// An attribute's value, null if there is none; the time is that of the measurement, where there is one.
/// </summary>
internal readonly record struct Reading(object? Value, ReadingQuality Quality, DateTimeOffset? Time = null)
{
    public static Reading Of(object? value, ReadingQuality quality = ReadingQuality.Valid, DateTimeOffset? time = null)
    {
        bool missing = value is null || (value is double number && !double.IsFinite(number));
        return missing ? new(null, ReadingQuality.Invalid) : new(value, quality, time);
    }

    /// <summary>A value with the verdict on the counts that it was made from.</summary>
    public static Reading Judged(object? value, Quality verdict, DateTimeOffset? time = null)
    {
        ReadingQuality quality = verdict switch
        {
            Physics.Quality.Ok => ReadingQuality.Valid,
            Physics.Quality.Moving => ReadingQuality.Changing,
            _ => ReadingQuality.Alarm,
        };
        return Of(value, quality, time);
    }
}

/// <summary>An attribute or a command.</summary>
internal abstract partial record Member(string Name, ValueKind Kind, string Description)
{
    /// <summary>The name in a topic or a URL: <c>photon-rate</c>.</summary>
    public string Id => WordStart().Replace(Name, "-").ToLowerInvariant();

    /// <summary>The name on a panel: "Photon rate".</summary>
    public string Label => Name[0] + Id[1..].Replace('-', ' ');

    /// <summary>The numbers that it accepts, and their unit.</summary>
    public Bounds? Bounds { get; init; }

    [GeneratedRegex("(?<!^)(?=[A-Z])")]
    private static partial Regex WordStart();
}

internal sealed record AttributeSpec(string Name, ValueKind Kind, string Unit, string Description, Func<Reading> Read)
    : Member(Name, Kind, Description)
{
    /// <summary>Takes a value of <see cref="Member.Kind"/> that is within <see cref="Member.Bounds"/>.</summary>
    public Action<object>? Write { get; init; }

    /// <summary>The value asked for, where it differs from the one read, as for an axis on its way.</summary>
    public Func<object?>? SetPoint { get; init; }

    /// <summary>For a value that comes from a sample, its reading in any one sample.</summary>
    public Func<Sample, Reading>? OfSample { get; init; }

    /// <summary>For a map, a number that changes with it and costs nothing to read.</summary>
    public Func<long>? Revision { get; init; }

    /// <summary>A printf format for display.</summary>
    public string Format { get; init; } =
        Kind switch
        {
            ValueKind.Integer => "%d",
            ValueKind.Real or ValueKind.Reals or ValueKind.Map => "%.6g",
            _ => "%s",
        };

    public static AttributeSpec Of(string name, ValueKind kind, string unit, string description, Func<object?> read) =>
        new(name, kind, unit, description, () => Reading.Of(read()));

    public static AttributeSpec Text(string name, string description, Func<string?> read) =>
        Of(name, ValueKind.Text, "", description, read);

    public static AttributeSpec Switch(string name, string description, Func<bool> read, Action<bool> write) =>
        Of(name, ValueKind.Boolean, "", description, () => read()) with
        {
            Write = value => write((bool)value),
        };

    public static AttributeSpec Setting(
        string name,
        Bounds bounds,
        string description,
        Func<double> read,
        Action<double> write
    )
    {
        AttributeSpec readable = bounds.Whole
            ? Of(name, ValueKind.Integer, bounds.Dimension.Unit, description, () => (long)read())
            : Of(name, ValueKind.Real, bounds.Dimension.Unit, description, () => read());
        return readable with { Bounds = bounds, Write = value => write(Convert.ToDouble(value)) };
    }

    /// <summary>This attribute, shown with so many digits after the point.</summary>
    public AttributeSpec Decimals(int digits) => this with { Format = $"%.{digits}f" };

    /// <summary>This text attribute, made writable.</summary>
    public AttributeSpec WritableAsText(Action<string> write) => this with { Write = value => write((string)value) };
}

internal sealed record CommandSpec(string Name, ValueKind Kind, string Description, Action<object?> Run)
    : Member(Name, Kind, Description)
{
    public CommandSpec(string name, string description, Action run)
        : this(name, ValueKind.None, description, _ => run()) { }
}

/// <summary>One device. Its attributes end with Status and State.</summary>
internal sealed class DeviceSpec(
    string name,
    string description,
    Func<DeviceStatus> status,
    IEnumerable<AttributeSpec> attributes,
    IEnumerable<CommandSpec> commands
)
{
    public string Name => name;

    public string Description => description;

    public DeviceStatus Status => status();

    public IReadOnlyList<AttributeSpec> Attributes { get; } =
    [
        .. attributes,
        AttributeSpec.Of("Status", ValueKind.Text, "", "The state, explained in words.", () => status().Text),
        AttributeSpec.Of("State", ValueKind.State, "", "What the device is doing.", () => status().State),
    ];

    public IReadOnlyList<CommandSpec> Commands { get; } = [.. commands];

    public IEnumerable<Member> Members => Attributes.Concat<Member>(Commands);
}
