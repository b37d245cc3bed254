using System.Collections.Immutable;
using System.Text;

namespace TangoCS;

/// <summary>The IDL's <c>AttributeConfig_5</c> and <c>DevCmdInfo_2</c>.</summary>
internal static class ConfigCodec
{
    /// <summary>No attribute's configuration is shorter on the wire.</summary>
    public const int LeastBytes = 100;

    /// <summary>No command's description is shorter on the wire.</summary>
    public const int LeastCommandBytes = 30;

    /// <summary>
    /// The properties go out in their declared order; each of these is the last of a struct, which ends in an empty
    /// list.
    /// </summary>
    private static readonly AttributeProperty[] EndsOfStructs =
    [
        AttributeProperty.DeltaVal,
        AttributeProperty.AbsChange,
        AttributeProperty.EventPeriod,
        AttributeProperty.ArchivePeriod,
    ];

    public static void Write(CdrWriter writer, AttributeConfig config)
    {
        WriteShape(writer, config);
        foreach (AttributeProperty property in Enum.GetValues<AttributeProperty>())
        {
            writer.Text(config[property], Encoding.UTF8);
            if (property == AttributeProperty.MaxValue)
                WriteAfterLimits(writer, config);
            if (EndsOfStructs.Contains(property))
                writer.Texts([]);
        }
        writer.Texts([]); // Extensions.
        writer.Texts([]); // System extensions.
    }

    public static AttributeConfig Read(CdrReader reader)
    {
        AttributeConfig config = ReadShape(reader);
        var properties = ImmutableDictionary.CreateBuilder<AttributeProperty, string>();
        foreach (AttributeProperty property in Enum.GetValues<AttributeProperty>())
        {
            properties[property] = reader.Utf8Text();
            if (property == AttributeProperty.MaxValue)
                config = ReadAfterLimits(reader, config);
            if (EndsOfStructs.Contains(property))
                reader.Texts();
        }
        reader.Texts(); // Extensions.
        reader.Texts(); // System extensions.
        return config with { Properties = properties.ToImmutable() };
    }

    public static void WriteCommand(CdrWriter writer, CommandInfo command)
    {
        writer.Text(command.Name);
        writer.Write(0); // The display level: operator.
        writer.Write(0); // The tag.
        writer.Write(command.InType);
        writer.Write(command.OutType);
        writer.Text(command.InDescription);
        writer.Text(command.OutDescription);
    }

    public static CommandInfo ReadCommand(CdrReader reader)
    {
        string name = reader.Text();
        reader.Int32(); // The display level.
        reader.Int32(); // The tag.
        TangoType inType = reader.Read<TangoType>();
        TangoType outType = reader.Read<TangoType>();
        string inDescription = reader.Text();
        string outDescription = reader.Text();
        return new CommandInfo(name, inType, outType, inDescription, outDescription);
    }

    private static void WriteShape(CdrWriter writer, AttributeConfig config)
    {
        writer.Text(config.Name);
        writer.Write(config.Writable);
        writer.Write(config.Format);
        writer.Write(config.Type);
        writer.Write(config.Rest.Memorized);
        writer.Write(config.Rest.WriteAtInit);
        writer.Write(config.MaxDimX);
        writer.Write(config.MaxDimY);
    }

    private static AttributeConfig ReadShape(CdrReader reader)
    {
        string name = reader.Text();
        AttrWriteType writable = reader.Read<AttrWriteType>();
        AttrFormat format = reader.Read<AttrFormat>();
        TangoType type = reader.Read<TangoType>();
        bool memorized = reader.Boolean();
        bool writeAtInit = reader.Boolean();
        int maxDimX = reader.Int32();
        int maxDimY = reader.Int32();
        return new AttributeConfig(name, type, format)
        {
            Writable = writable,
            MaxDimX = maxDimX,
            MaxDimY = maxDimY,
            Rest = new ConfigRest { Memorized = memorized, WriteAtInit = writeAtInit },
        };
    }

    /// <summary>The fields that stand among the properties, between the write limits and the alarms.</summary>
    private static void WriteAfterLimits(CdrWriter writer, AttributeConfig config)
    {
        string defaultWritableName = config.Writable == AttrWriteType.ReadWrite ? config.Name : "None";
        writer.Text(config.Rest.WritableName ?? defaultWritableName);
        writer.Write(config.Rest.Level);
        writer.Text(config.Rest.RootName ?? AttributeConfig.NotSpecified);
        writer.Sequence(config.EnumLabels, (to, label) => to.Text(label, Encoding.UTF8));
    }

    private static AttributeConfig ReadAfterLimits(CdrReader reader, AttributeConfig config)
    {
        string writableName = reader.Text();
        int level = reader.Int32();
        string rootName = reader.Text();
        string[] labels = reader.Sequence(CdrReader.LeastTextBytes, from => from.Utf8Text());
        ConfigRest rest = config.Rest with { WritableName = writableName, Level = level, RootName = rootName };
        return config with { Rest = rest, EnumLabels = labels };
    }
}
