using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Knows the time taggers' binary files by their content, and reads them.</summary>
internal static class TaggerFile
{
    /// <summary>For the message that refuses a file.</summary>
    public const string WhatIsRead =
        "Tables are read as text or Excel workbooks; clicks as text, PicoQuant PTU, PT2, PT3, HT2 or HT3, "
        + "Becker & Hickl SPC, or Photon-HDF5.";

    private const int SignatureBytes = 16;

    /// <summary>The reader for this content; null if it is no tagger's binary file.</summary>
    public static Func<TaggerInput, TagStream>? Recognise(TaggerInput input, int? channel = null)
    {
        // A live sender's first line may be all that it has to say for now.
        ReadOnlySpan<byte> start = input.Peek(1);
        for (int wanted = 2; wanted <= SignatureBytes && !start.ContainsAny("\r\n"u8); wanted++)
            start = input.Peek(wanted);

        if (start.StartsWith(PtuFile.Signature))
            return PtuFile.Open;
        if (start.StartsWith(HarpFile.PicoHarpSignature))
            return HarpFile.OpenPicoHarp;
        if (start.StartsWith(HarpFile.HydraHarpSignature))
            return HarpFile.OpenHydraHarp;
        if (start.StartsWith(PhotonHdf5Reader.Signature))
            return file => PhotonHdf5Reader.Open(file, channel);
        return SpcFile.MayBegin(start) ? SpcFile.Recognise(input.Peek()) : null;
    }

    /// <summary>The chosen channel's clicks. Each block is overwritten by the next.</summary>
    public static IEnumerable<ArraySegment<ClickEvent>> Read(
        TaggerInput input,
        Func<TaggerInput, TagStream> open,
        ClickListOptions options
    )
    {
        if (options.ChoosesColumns)
            throw new InputException($"{input.Name} is a time tagger's own file, which has no columns to choose.");
        TagStream tags = open(input);
        using IDisposable? held = tags.Held;
        if (options.UnitSeconds is { } given && Math.Abs(given / tags.TickSeconds - 1) > 1e-6)
        {
            throw new InputException(
                $"{input.Name} has ticks of {tags.TickSeconds:G6} s, "
                    + $"but Counter:TimeUnit or --time-unit says {given} s. Remove that."
            );
        }
        foreach (ArraySegment<ClickEvent> block in new ChannelClicks(tags, options.Channel, input).Blocks())
            yield return block;
    }
}
