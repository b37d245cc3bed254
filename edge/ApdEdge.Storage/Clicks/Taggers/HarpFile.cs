using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>PicoQuant's files from before PTU, with headers of fixed fields: PT2, PT3, HT2 and HT3.</summary>
internal static class HarpFile
{
    private const int VersionAt = 16;
    private const int VersionBytes = 3;

    public static ReadOnlySpan<byte> PicoHarpSignature => "PicoHarp 300\0"u8;

    public static ReadOnlySpan<byte> HydraHarpSignature => "HydraHarp\0"u8;

    public static TagStream OpenPicoHarp(TaggerInput input)
    {
        const int modeAt = 348;
        const int resolutionNsAt = 584;
        const int syncRateAt = 704;
        const int recordsAt = 720;
        const int imageWordsAt = 724;
        const int headerBytes = 728;
        const double t2TickSeconds = 4e-12;

        byte[] header = input.ReadHeader(headerBytes);
        KnownVersion(header, input, "2.0");
        bool isT3 = IsT3(BitConverter.ToInt32(header, modeAt), input);
        input.SkipHeader((long)sizeof(int) * BitConverter.ToInt32(header, imageWordsAt));
        long records = BitConverter.ToUInt32(header, recordsAt);
        if (!isT3)
            return new TagStream(new PicoHarpT2().Blocks(input, records), t2TickSeconds);
        return new TagStream(
            new PicoHarpT3().Blocks(input, records),
            1.0 / BitConverter.ToInt32(header, syncRateAt),
            1e-9 * BitConverter.ToSingle(header, resolutionNsAt)
        );
    }

    public static TagStream OpenHydraHarp(TaggerInput input)
    {
        const int modeAt = 340;
        const int resolutionPsAt = 352;
        const int inputsAt = 664;
        const int fixedBytes = 696;
        const long bytesPerInput = 20;
        // The header's last part, which follows the inputs.
        const int syncRateAt = 0;
        const int imageWordsAt = 12;
        const int recordsAt = 16;
        const int lastBytes = 24;

        byte[] header = input.ReadHeader(fixedBytes);
        bool isVersion1 = KnownVersion(header, input, "1.0", "2.0") == "1.0";
        bool isT3 = IsT3(BitConverter.ToInt32(header, modeAt), input);
        input.SkipHeader(bytesPerInput * BitConverter.ToInt32(header, inputsAt));
        byte[] last = input.ReadHeader(lastBytes);
        input.SkipHeader((long)sizeof(int) * BitConverter.ToInt32(last, imageWordsAt));

        var layout = new HydraHarp(isT3, isVersion1);
        IEnumerable<ReadOnlyMemory<Tag>> blocks = layout.Blocks(input, BitConverter.ToInt64(last, recordsAt));
        if (!isT3)
            return new TagStream(blocks, isVersion1 ? 0.5e-12 : 1e-12) { SyncChannel = layout.SyncChannel };
        return new TagStream(
            blocks,
            1.0 / BitConverter.ToInt32(last, syncRateAt),
            1e-12 * BitConverter.ToDouble(header, resolutionPsAt)
        );
    }

    private static string KnownVersion(byte[] header, TaggerInput input, params string[] known)
    {
        string version = Encoding.Latin1.GetString(header, VersionAt, VersionBytes);
        if (known.Contains(version))
            return version;
        throw new InputException(
            $"{input.Name} has PicoQuant's format version {UserText.Quote(version)}, "
                + $"but only {string.Join(" and ", known)} can be read. Convert it to PTU."
        );
    }

    private static bool IsT3(int mode, TaggerInput input) =>
        mode switch
        {
            2 => false,
            3 => true,
            _ => throw new InputException(
                $"{input.Name} holds histograms, and no click times. Record in T2 or T3 mode."
            ),
        };
}
