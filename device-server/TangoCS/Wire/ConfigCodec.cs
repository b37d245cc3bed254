using System.Collections.Immutable;
using System.Text;

namespace TangoCS;

/// <summary>The IDL's <c>AttributeConfig_5</c> and <c>DevCmdInfo_2</c>.</summary>
internal static class ConfigCodec
{
    /// <summary>The properties go out in their declared order; each of these is the last of a struct, which ends in an empty list.</summary>
    private static readonly AttributeProperty[] EndsOfStructs =
    [
        AttributeProperty.DeltaVal,
        AttributeProperty.AbsChange,
        AttributeProperty.EventPeriod,
        AttributeProperty.ArchivePeriod,
    ];

    public static void Write(CdrWriter writer, AttributeConfig config)
    {
        writer.Text(config.Name);
        writer.Write(config.Writable);
        writer.Write(config.Format);
        writer.Write(config.Type);
        writer.Write(config.Rest.Memorized);
        writer.Write(config.Rest.WriteAtInit);
        writer.Write(config.MaxDimX);
        writer.Write(config.MaxDimY);
        foreach (AttributeProperty property in Enum.GetValues<AttributeProperty>())
        {
            writer.Text(config[property], Encoding.UTF8);
            if (property == AttributeProperty.MaxValue)
            {
                writer.Text(
                    config.Rest.WritableName ?? (config.Writable == AttrWriteType.ReadWrite ? config.Name : "None")
                );
                writer.Write(config.Rest.Level);
                writer.Text(config.Rest.RootName ?? AttributeConfig.NotSpecified);
                writer.Sequence(config.EnumLabels, (to, label) => to.Text(label, Encoding.UTF8));
            }
            if (EndsOfStructs.Contains(property))
                writer.Texts([]);
        }
        writer.Texts([]);
        writer.Texts([]);
    }

    public static AttributeConfig Read(CdrReader reader)
    {
        var (name, writable, format, type) = (
            reader.Text(),
            reader.Read<AttrWriteType>(),
            reader.Read<AttrFormat>(),
            reader.Read<TangoType>()
        );
        var (memorized, writeAtInit) = (reader.Boolean(), reader.Boolean());
        var config = new AttributeConfig(name, type, format)
        {
            Writable = writable,
            MaxDimX = reader.Int32(),
            MaxDimY = reader.Int32(),
        };
        var properties = ImmutableDictionary.CreateBuilder<AttributeProperty, string>();
        foreach (AttributeProperty property in Enum.GetValues<AttributeProperty>())
        {
            properties[property] = reader.Utf8Text();
            if (property == AttributeProperty.MaxValue)
            {
                var (writableName, level) = (reader.Text(), reader.Int32());
                config = config with
                {
                    Rest = (memorized, writeAtInit, level, writableName, reader.Text()),
                    EnumLabels = reader.Sequence(5, from => from.Utf8Text()),
                };
            }
            if (EndsOfStructs.Contains(property))
                reader.Texts();
        }
        reader.Texts();
        reader.Texts();
        return config with { Properties = properties.ToImmutable() };
    }

    public static void WriteCommand(CdrWriter writer, CommandInfo command)
    {
        writer.Text(command.Name);
        writer.Write(0);
        writer.Write(0);
        writer.Write(command.InType);
        writer.Write(command.OutType);
        writer.Text(command.InDescription);
        writer.Text(command.OutDescription);
    }

    public static CommandInfo ReadCommand(CdrReader reader)
    {
        var (name, _, _) = (reader.Text(), reader.Int32(), reader.Int32());
        return new CommandInfo(name, reader.Read<TangoType>(), reader.Read<TangoType>(), reader.Text(), reader.Text());
    }
}
