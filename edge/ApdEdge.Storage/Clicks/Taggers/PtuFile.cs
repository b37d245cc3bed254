using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>PicoQuant's PTU: a header of named entries, and then the records.</summary>
internal static class PtuFile
{
    // An entry is a name, an index, a type and 8 bytes of value.
    private const int NameBytes = 32;
    private const int TypeAt = 36;
    private const int ValueAt = 40;
    private const int EntryBytes = 48;

    /// <summary>The low half of each type whose value is the length of what follows it.</summary>
    private const ushort HasLength = 0xFFFF;

    private const int SignatureAndVersionBytes = 16;

    private const string RecordType = "TTResultFormat_TTTRRecType";
    private const string Records = "TTResult_NumberOfRecords";
    private const string Tick = "MeasDesc_GlobalResolution";
    private const string FineTick = "MeasDesc_Resolution";
    private const string StopReason = "TTResult_StopReason";

    public static ReadOnlySpan<byte> Signature => "PQTTTR\0"u8;

    public static TagStream Open(TaggerInput input)
    {
        Dictionary<string, long> header = ReadHeader(input);
        long Whole(string name) =>
            header.TryGetValue(name, out long value) ? value : throw input.Damaged($"its header lacks {name}");
        double Real(string name) => BitConverter.Int64BitsToDouble(Whole(name));

        long type = Whole(RecordType);
        bool isT3 = (type & 0xFF00) == 0x0300;
        RecordLayout layout = LayoutOf(type, isT3, input.Name);
        if (FailureOf(header.GetValueOrDefault(StopReason)) is { } failure)
            input.Warn($"The recording of {input.Name} was ended by {failure}. Its last clicks may be incomplete.");
        return new TagStream(layout.Blocks(input, Whole(Records)), Real(Tick), isT3 ? Real(FineTick) : 0)
        {
            SyncChannel = layout.SyncChannel,
        };
    }

    /// <summary>The entries that are needed, each as its 8 bytes.</summary>
    private static Dictionary<string, long> ReadHeader(TaggerInput input)
    {
        input.SkipHeader(SignatureAndVersionBytes);
        Dictionary<string, long> header = [];
        while (true)
        {
            byte[] entry = input.ReadHeader(EntryBytes);
            string name = Encoding.Latin1.GetString(entry, 0, NameBytes).Split('\0')[0];
            long value = BitConverter.ToInt64(entry, ValueAt);
            if (name == "Header_End")
                return header;
            if (BitConverter.ToUInt16(entry, TypeAt) == HasLength)
                input.SkipHeader(value);
            else if (name is RecordType or Records or Tick or FineTick or StopReason)
                header[name] = value;
        }
    }

    private static RecordLayout LayoutOf(long type, bool isT3, string name) =>
        type switch
        {
            0x0001_0203 => new PicoHarpT2(),
            0x0001_0303 => new PicoHarpT3(),
            0x0001_0204 or 0x0001_0304 => new HydraHarp(isT3, isVersion1: true),
            0x0101_0204 or 0x0101_0304 => new HydraHarp(isT3, isVersion1: false),
            // TimeHarp 260 N, TimeHarp 260 P, and the generic type of MultiHarp and PicoHarp 330.
            (>= 0x0001_0205 and <= 0x0001_0207) or (>= 0x0001_0305 and <= 0x0001_0307) => new HydraHarp(
                isT3,
                isVersion1: false
            ),
            _ => throw new InputException(
                $"{name} has PTU records of the unknown type 0x{type:X8}. Export its times as text."
            ),
        };

    private static string? FailureOf(long stopReason) =>
        stopReason switch
        {
            -2 or -9 => "an overrun of the tagger's buffer",
            -12 => "the loss of the reference clock",
            -13 => "the loss of the sync signal",
            3 or <= -4 => $"an error ({StopReason} {stopReason})",
            _ => null,
        };
}
