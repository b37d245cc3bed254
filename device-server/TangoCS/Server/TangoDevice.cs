namespace TangoCS;

/// <summary>
/// A device of your own: attributes and commands that call your delegates. Add them before the server starts.
/// </summary>
/// <remarks>
/// The delegates run on the server's threads, one at a time for each device. What they throw reaches the client as
/// <c>DevFailed</c>.
/// </remarks>
public sealed class TangoDevice
{
    /// <summary>Domain, family and member.</summary>
    internal const int NameParts = 3;

    /// <summary><c>State</c> and <c>Status</c>.</summary>
    private const int BuiltInAttributes = 2;

    private readonly OrderedDictionary<string, AttributeSource> attributes = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, DeviceCommand> commands = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>A device with <c>State</c>, <c>Status</c> and <c>Init</c>.</summary>
    /// <param name="name">Its <c>domain/family/member</c>.</param>
    /// <param name="className">Its class in the database.</param>
    public TangoDevice(string name, string className)
    {
        if (!IsDeviceName(name))
            throw new ArgumentException($"{name} is not domain/family/member, in letters, digits, '-', '_' and '.'.");
        Name = name;
        ClassName = className;
        AddAttribute("State", CurrentState);
        AddAttribute("Status", CurrentStatus);
        AddCommand("State", CurrentState, isQuery: true);
        AddCommand("Status", CurrentStatus, isQuery: true);
        AddCommand("Init", Initialize);
    }

    /// <summary>Its <c>domain/family/member</c>.</summary>
    public string Name { get; }

    /// <summary>Its class in the database.</summary>
    public string ClassName { get; }

    /// <summary>What it is.</summary>
    public string Description { get; init; } = "A Tango device";

    /// <summary>
    /// Gives the state. On is reported as alarm while an attribute is outside the limits configured for it.
    /// </summary>
    public Func<DevState> State { get; init; } = () => DevState.On;

    /// <summary>Gives the status; by default a sentence that names the state.</summary>
    public Func<string>? Status { get; init; }

    /// <summary>Runs on <c>Init</c> and on the admin device's restarts. Subscriptions outlive those.</summary>
    public Action? OnInit { get; init; }

    /// <summary>Its attributes, with <c>State</c> and <c>Status</c> last.</summary>
    public IReadOnlyList<AttributeSource> Attributes => attributes.Values;

    internal Lock Gate { get; } = new();

    internal IEnumerable<AttributeSource> StateAndStatus => Attributes.TakeLast(BuiltInAttributes);

    internal IReadOnlyList<CommandInfo> Commands
    {
        get
        {
            IEnumerable<CommandInfo> infos = commands.Values.Select(command => command.Info);
            return [.. infos.OrderBy(info => info.Name, StringComparer.OrdinalIgnoreCase)];
        }
    }

    /// <summary>Null without a database.</summary>
    internal PropertyStore? Store { get; set; }

    /// <summary>
    /// Adds an attribute whose type and shape are those of <typeparamref name="T"/>, such as <c>double</c> or
    /// <c>int[,]</c>.
    /// </summary>
    public AttributeSource AddAttribute<T>(string name, Func<T> read, Action<T>? write = null, string unit = "")
        where T : notnull
    {
        var config = new AttributeConfig(name, TypeMap.Element(typeof(T)).Scalar, TypeMap.Format(typeof(T)));
        Action<object>? writeObject = write is null ? null : value => write((T)value);
        return AddAttribute(config.With(AttributeProperty.Unit, unit), () => new AttributeValue(read()), writeObject);
    }

    /// <summary>Adds an attribute with its own configuration, quality, time and set point.</summary>
    public AttributeSource AddAttribute(AttributeConfig config, Func<AttributeValue> read, Action<object>? write)
    {
        AttrWriteType writable = write is null ? AttrWriteType.Read : AttrWriteType.ReadWrite;
        var attribute = new AttributeSource(this, config with { Writable = writable }, read, write);

        // State and Status are added first, and stay last.
        int place = attributes.Count < BuiltInAttributes ? attributes.Count : attributes.Count - BuiltInAttributes;
        attributes.Insert(place, config.Name, attribute);
        return attribute;
    }

    /// <summary>Adds a command. Its types are those of the delegate, which has at most one parameter.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="run">Such as <c>(double x) => 2 * x</c>.</param>
    /// <param name="description">Describes it and its argument.</param>
    /// <param name="isQuery">Whether it changes nothing, so that any client may run it.</param>
    public void AddCommand(string name, Delegate run, string description = "Uninitialised", bool isQuery = false) =>
        commands.Add(name, new DeviceCommand(name, run, description, isQuery));

    internal AttributeSource Attribute(string name)
    {
        if (attributes.TryGetValue(name, out AttributeSource? attribute))
            return attribute;
        throw new DevFailedException(
            "API_AttrNotFound",
            $"{Name} has no attribute {name}; it has {string.Join(", ", attributes.Keys)}."
        );
    }

    internal DeviceCommand Command(string name)
    {
        if (commands.TryGetValue(name, out DeviceCommand? command))
            return command;
        throw new DevFailedException(
            "API_CommandNotFound",
            $"{Name} has no command {name}; it has {string.Join(", ", commands.Keys)}."
        );
    }

    internal object? Run(string name, object? argument)
    {
        DeviceCommand command = Command(name);
        command.CheckArgument(argument);
        return Guarded(() => command.Invoke(argument));
    }

    internal void Initialize()
    {
        Guarded(() =>
        {
            OnInit?.Invoke();
            Store?.Refresh();
        });
    }

    /// <summary>Runs the author's code, alone, and turns what it throws into a failure for the client.</summary>
    internal T Guarded<T>(Func<T> call)
    {
        lock (Gate)
        {
            try
            {
                return call();
            }
            catch (Exception error) when (error is not DevFailedException)
            {
                throw new DevFailedException([new DevError(error.GetType().Name, error.Message, Name)]);
            }
        }
    }

    /// <inheritdoc cref="Guarded{T}"/>
    internal void Guarded(Action call)
    {
        Guarded<object?>(() =>
        {
            call();
            return null;
        });
    }

    private static bool IsDeviceName(string name)
    {
        string[] parts = name.Split('/');
        return parts.Length == NameParts && parts.All(part => part.Length > 0 && part.All(IsNameCharacter));
    }

    private static bool IsNameCharacter(char c) => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.';

    private DevState CurrentState()
    {
        DevState state = State();
        return state == DevState.On && InAlarm().Any() ? DevState.Alarm : state;
    }

    private string CurrentStatus()
    {
        string status = Status?.Invoke() ?? $"The device is in {CurrentState().ToString().ToUpperInvariant()} state.";
        IEnumerable<string> alarms = InAlarm().Select(name => $"\n{name} is outside its limits.");
        return status + string.Concat(alarms);
    }

    private IEnumerable<string> InAlarm() =>
        attributes.Values.Where(attribute => attribute.IsOutsideLimits()).Select(attribute => attribute.Config.Name);
}
