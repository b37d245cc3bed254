using System.Buffers.Binary;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>
/// Becker &amp; Hickl's SPC: one record with the macro time's tick, and then the clicks. It has no signature and does
/// not name its layout, so that is the one in which the first times ascend.
/// </summary>
internal static class SpcFile
{
    private const int HeaderBytes = SpcWideFifo.Bytes;

    private const double TickUnitSeconds = 0.1e-9;

    /// <summary>A microsecond. No module's clock is so slow.</summary>
    private const int LongestTick = 10_000;

    /// <summary>With fewer, other bytes could ascend by chance.</summary>
    private const int FewestClicks = 16;

    /// <summary>Whether the first bytes could be those of such a file.</summary>
    public static bool MayBegin(ReadOnlySpan<byte> start) => Candidates(start).Count > 0;

    /// <summary>Null if the records fit no layout.</summary>
    public static Func<TaggerInput, TagStream>? Recognise(ReadOnlySpan<byte> start)
    {
        List<(Candidate Candidate, int StepsBack)> fitting = [];
        foreach (Candidate candidate in Candidates(start))
        {
            if (StepsBack(candidate.NewLayout(), start) is { } steps)
                fitting.Add((candidate, steps));
        }
        if (fitting.Count == 0)
            return null;
        int fewest = fitting.Min(fit => fit.StepsBack);
        Candidate[] best = [.. fitting.Where(fit => fit.StepsBack == fewest).Select(fit => fit.Candidate)];
        return input => Open(input, best is [var only] ? only : ChosenBySetFile(best, input));
    }

    private static TagStream Open(TaggerInput input, Candidate candidate)
    {
        RecordLayout layout = candidate.NewLayout();
        input.SkipHeader(layout.RecordBytes);
        return new TagStream(layout.Blocks(input, announced: null), candidate.TickSeconds);
    }

    private static List<Candidate> Candidates(ReadOnlySpan<byte> start)
    {
        const uint isHeader = 1u << 31;
        const uint inFemtoseconds = 1u << 24;
        const uint overFourInputs = 1u << 23;

        List<Candidate> candidates = [];
        if (start.Length < HeaderBytes)
            return candidates;
        uint header = BinaryPrimitives.ReadUInt32LittleEndian(start);
        uint tick = header & 0xFF_FFFF;
        uint wideTick = header >> 16;
        if ((header & (isHeader | inFemtoseconds)) == (isHeader | inFemtoseconds))
        {
            int inputs = (header & overFourInputs) != 0 ? 8 : 4;
            candidates.Add(new(() => new SpcQcFifo(inputs), (header & 0x3F_FFFF) * 1e-15, IsSpc600: false));
        }
        else if ((header & isHeader) != 0 && tick is > 0 and <= LongestTick)
        {
            candidates.Add(new(SpcFifo.Spc130, tick * TickUnitSeconds, IsSpc600: false));
            candidates.Add(new(SpcFifo.Spc600, tick * TickUnitSeconds, IsSpc600: true));
        }
        else if (wideTick is > 0 and <= LongestTick && start[4..] is [0, 0, ..])
        {
            candidates.Add(new(() => new SpcWideFifo(), wideTick * TickUnitSeconds, IsSpc600: true));
        }
        return candidates;
    }

    /// <summary>How often the time runs backwards in this layout; null if the records are plainly not in it.</summary>
    private static int? StepsBack(RecordLayout layout, ReadOnlySpan<byte> start)
    {
        int records = start.Length / layout.RecordBytes - 1;
        var tags = new Tag[2 * records];
        int count = layout.Decode(start.Slice(layout.RecordBytes, records * layout.RecordBytes), tags);
        long[] ticks = [.. tags.Take(count).Where(tag => tag.Channel >= 0).Select(tag => tag.Ticks)];
        int back = ticks.Zip(ticks.Skip(1)).Count(pair => pair.Second < pair.First);
        int forward = ticks.Zip(ticks.Skip(1)).Count(pair => pair.Second > pair.First);
        int losses = count - ticks.Length;
        bool fits = forward >= FewestClicks && back <= forward / 100 && losses <= forward / 10;
        return fits ? back : null;
    }

    /// <summary>Clicks so rare that an overflow parts each from the next ascend in either layout.</summary>
    private static Candidate ChosenBySetFile(Candidate[] candidates, TaggerInput input)
    {
        const int spc600 = 0x21;
        const int spc630 = 0x22;

        int module = ModuleBeside(input.Path)
            ?? throw new InputException(
                $"The records of {input.Name} could be an SPC-130's or an SPC-600's. "
                    + "Put the measurement's .set file beside it, under the same name."
            );
        return candidates.First(candidate => candidate.IsSpc600 == module is spc600 or spc630);
    }

    /// <summary>The module's code, from the first word of the .set file.</summary>
    private static int? ModuleBeside(string? path)
    {
        string? unzipped = Path.GetExtension(path) == ".gz" ? Path.ChangeExtension(path, null) : path;
        string?[] names = [Path.ChangeExtension(unzipped, ".set"), Path.ChangeExtension(unzipped, ".SET")];
        if (names.FirstOrDefault(File.Exists) is not { } name)
            return null;
        using FileStream settings = UserFile.Open(name);
        byte[] revision = new byte[sizeof(ushort)];
        if (settings.ReadAtLeast(revision, revision.Length, throwOnEndOfStream: false) < revision.Length)
            return null;
        return (BitConverter.ToUInt16(revision) >> 4) & 0xFF;
    }

    private sealed record Candidate(Func<RecordLayout> NewLayout, double TickSeconds, bool IsSpc600);
}
