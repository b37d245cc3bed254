using ApdEdge.Instrument;
using TangoCS;

namespace ApdEdge.Tango;

/// <summary>The catalogue's devices, values and refusals in Tango's terms.</summary>
internal static class DeviceMapping
{
    public static TangoDevice Build(DeviceSpec spec, string name, Catalogue catalogue)
    {
        var device = new TangoDevice(name, TangoSite.ClassOf(spec.Name))
        {
            Description = catalogue.Provenance.Label + spec.Description,
            State = () => Enum.Parse<DevState>(spec.Status.State.ToString()),
            Status = () => spec.Status.Text,
        };

        void Set(Member member, object? value)
        {
            try
            {
                catalogue.Set(spec, member, value, $"Tango {TangoServer.Caller}");
            }
            catch (InputException refusal)
            {
                throw new DevFailedException([new DevError(Reason(refusal.Refusal), refusal.Message, name)]);
            }
        }

        foreach (AttributeSpec attribute in spec.Attributes)
        {
            // Every Tango device has these two already.
            if (attribute.Name is "State" or "Status")
                continue;
            Action<object>? write = attribute.Write is null ? null : value => Set(attribute, value);
            device.AddAttribute(Config(attribute), () => Value(attribute, attribute.Read()), write);
        }
        foreach (CommandSpec command in spec.Commands)
        {
            Delegate run = command.Kind switch
            {
                ValueKind.None => new Action(() => Set(command, null)),
                ValueKind.Text => new Action<string>(text => Set(command, text)),
                _ => new Action<double[]>(numbers => Set(command, numbers)),
            };
            device.AddCommand(command.Name, run, command.Description);
        }
        return device;
    }

    public static AttributeValue Value(AttributeSpec attribute, Reading reading) =>
        new(reading.Value, QualityOf(reading.Quality))
        {
            Time = reading.Time ?? DateTimeOffset.UtcNow,
            SetPoint = SetPointOf(attribute, reading),
        };

    private static AttrQuality QualityOf(ReadingQuality quality) =>
        quality switch
        {
            ReadingQuality.Valid => AttrQuality.Valid,
            ReadingQuality.Alarm => AttrQuality.Alarm,
            ReadingQuality.Changing => AttrQuality.Changing,
            _ => AttrQuality.Invalid,
        };

    /// <summary>Not the value that Tango last wrote: another interface may have set it since.</summary>
    private static object? SetPointOf(AttributeSpec attribute, Reading reading)
    {
        if (attribute.Write is null)
            return null;
        return attribute.SetPoint?.Invoke() ?? reading.Value;
    }

    private static AttributeConfig Config(AttributeSpec attribute)
    {
        AttributeConfig config = attribute.Kind switch
        {
            ValueKind.Boolean => new(attribute.Name, TangoType.DevBoolean),
            ValueKind.Integer => new(attribute.Name, TangoType.DevLong64),
            ValueKind.Real => new(attribute.Name, TangoType.DevDouble),
            ValueKind.Text => new(attribute.Name, TangoType.DevString),
            ValueKind.Reals => new(attribute.Name, TangoType.DevDouble, AttrFormat.Spectrum)
            {
                MaxDimX = ScanPlan.MaxPoints,
            },
            _ => new(attribute.Name, TangoType.DevDouble, AttrFormat.Image)
            {
                MaxDimX = ScanPlan.MaxPoints,
                MaxDimY = ScanPlan.MaxPoints,
            },
        };
        config = config
            .With(AttributeProperty.Label, attribute.Label)
            .With(AttributeProperty.Description, attribute.Description)
            .With(AttributeProperty.Unit, attribute.Unit)
            .With(AttributeProperty.Format, attribute.Format);
        return attribute.Bounds is { } bounds
            ? config.With(AttributeProperty.MinValue, bounds.Min).With(AttributeProperty.MaxValue, bounds.Max)
            : config;
    }

    private static string Reason(Refusal refusal) =>
        refusal switch
        {
            Refusal.OutOfRange => "API_WAttrOutsideLimit",
            Refusal.WrongType => "API_IncompatibleArgumentType",
            Refusal.Conflict => "API_CommandNotAllowed",
            _ => "API_InvalidArgs",
        };
}
