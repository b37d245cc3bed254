using System.IO.Compression;
using ApdEdge.Instrument;
using static ApdEdge.Storage.Tests.TaggerFiles;

namespace ApdEdge.Storage.Tests;

public class TaggerFileTests(TaggerFiles files) : IClassFixture<TaggerFiles>
{
    private const double T2 = 5e-12;
    private const double T3 = 33e-12;
    private const double MacroTick = 9.5e-9;

    private static readonly ClickListOptions First = new(Channel: 1);

    /// <summary>Each kind of file, with the step of its times.</summary>
    public static TheoryData<string, double> Kinds =>
        new()
        {
            { "picoharp-t2.ptu", T2 },
            { "picoharp-t3.ptu", T3 },
            { "hydraharp1-t2.ptu", T2 },
            { "hydraharp1-t3.ptu", T3 },
            { "hydraharp2-t2.ptu", T2 },
            { "hydraharp2-t3.ptu", T3 },
            { "timeharp260n-t2.ptu", T2 },
            { "timeharp260n-t3.ptu", T3 },
            { "timeharp260p-t2.ptu", T2 },
            { "timeharp260p-t3.ptu", T3 },
            { "generic-t2.ptu", T2 },
            { "generic-t3.ptu", T3 },
            { "picoharp.pt2", T2 },
            { "picoharp.pt3", T3 },
            { "version1.ht2", T2 },
            { "version1.ht3", T3 },
            { "version2.ht2", T2 },
            { "version2.ht3", T3 },
            { "130.spc", MacroTick },
            { "600.spc", MacroTick },
            { "600-wide.spc", MacroTick },
            { "qc-104.spc", 2.1e-9 },
            { "qc-106.spc", 2.1e-9 },
            { "plain.h5", T2 },
            { "packed-t3.h5", T3 },
            { "spots.h5", T2 },
        };

    [Theory]
    [MemberData(nameof(Kinds))]
    public void File_gives_the_times_that_were_written_whether_plain_gzipped_or_trickling(string name, double step)
    {
        byte[] content = files.Bytes(name);
        ClickListOptions options = First with { Warn = Assert.Fail };
        ClickEvent[] clicks = Read(content, options);
        Assert.Equal(files.TrueSeconds(), clicks.Select(click => click.Seconds), (a, b) => Math.Abs(a - b) <= step);
        Assert.Equal(clicks, Read(Gzipped(content), options));
        Assert.Equal(clicks, Read(new Trickle(content), options));
    }

    [Theory]
    [InlineData("generic-t2.ptu", @"channels 0 \(the sync input, 600 clicks\), 1 \(\d+ clicks\), 2 \(\d+ clicks\)\.")]
    [InlineData("picoharp.pt3", @"channels 1 \(\d+ clicks\), 2 \(\d+ clicks\)\. Choose one")]
    [InlineData("130.spc", @"channels 1 \(\d+ clicks\), 2 \(\d+ clicks\)\. Choose one")]
    [InlineData("plain.h5", @"channels 1 \(\d+ clicks\), 2 \(\d+ clicks\)\. Choose one")]
    [InlineData("spots.h5", "2 spots, which begin with the channels 1, 2. Choose one")]
    [InlineData("only-sync.ptu", @"only channel 0 \(the sync input, 2 clicks\)")]
    [InlineData("backwards.ptu", "the time of channel 1 runs backwards")]
    [InlineData("illegal.ptu", "a record that its format does not allow")]
    [InlineData("counted-in-version-1.ptu", "a record that its format does not allow")]
    [InlineData("empty.ptu", "holds no click times")]
    [InlineData("unknown-type.ptu", "unknown type 0x00010208")]
    [InlineData("no-tick.ptu", "a period of 0 s")]
    [InlineData("rare.spc", @"SPC-130's or an SPC-600's\. Put the measurement's \.set file")]
    [InlineData("other.h5", "is HDF5, but has no photon_data")]
    [InlineData("no-unit.h5", "lacks photon_data/timestamps_specs/timestamps_unit")]
    [InlineData("fractions.h5", "not a list of whole numbers")]
    [InlineData("unwritten.h5", "timestamps stand still")]
    [InlineData("vast-chunks.h5", "chunks of over 32 MB")]
    [InlineData("uneven.h5", "3 timestamps, but 2 detectors")]
    [InlineData("far-detector.h5", "a detector 5000")]
    public void Doubtful_file_is_refused_with_the_cause(string name, string cause) =>
        Assert.Matches(cause, Refusal(files.Bytes(name)));

    [Theory]
    [InlineData("version2.ht3", 16, (byte)'3', "format version '3.0'")]
    [InlineData("version2.ht3", 340, 0, "holds histograms")]
    [InlineData("version2.ht3", 359, 0x7F, "a resolution of")]
    [InlineData("version2.ht3", 667, 0x7F, "ends within its header")]
    [InlineData("picoharp.pt2", 727, 0x80, "a negative length")]
    [InlineData("generic-t2.ptu", 63, 0x7F, "ends within its header")]
    [InlineData("generic-t2.ptu", 192, (byte)'X', "lacks MeasDesc_GlobalResolution")]
    public void Wrong_header_field_is_refused_with_the_cause(string name, int place, byte value, string cause)
    {
        byte[] content = files.Bytes(name);
        content[place] = value;
        Assert.Contains(cause, Refusal(content, First));
    }

    [Theory]
    [InlineData("unclosed.ptu", 3, "was not closed properly")]
    [InlineData("longer.ptu", 2, "goes on after the 2 records")]
    [InlineData("endless.ptu", 3, "is cut short: it has 3 whole records")]
    [InlineData("overrun.ptu", 3, "an overrun of the tagger's buffer")]
    [InlineData("cut.h5", 32_768, "is cut short: 32,768 of its 50,000 clicks")]
    public void File_that_did_not_end_well_is_read_with_a_warning(string name, int clicks, string warning)
    {
        List<string> warnings = [];
        Assert.Equal(clicks, Read(files.Bytes(name), new() { Warn = warnings.Add }).Length);
        Assert.Contains(warning, Assert.Single(warnings));
    }

    [Theory]
    [InlineData("generic-t3.ptu", false)]
    [InlineData("picoharp.pt2", false)]
    [InlineData("130.spc", false)]
    [InlineData("generic-t3.ptu", true)]
    public void File_cut_short_gives_its_whole_records_and_a_warning(string name, bool zipped)
    {
        byte[] content = zipped ? Gzipped(files.Bytes(name)) : files.Bytes(name);
        List<string> warnings = [];
        ClickEvent[] clicks = Read(content[..^1001], First with { Warn = warnings.Add });
        ClickEvent[] all = Read(content, First);
        Assert.InRange(clicks.Length, all.Length / 2, all.Length - 1);
        Assert.Equal(all[..clicks.Length], clicks);
        Assert.Contains("is cut short", Assert.Single(warnings));
    }

    [Fact]
    public void Gzip_file_with_a_wrong_checksum_is_refused()
    {
        byte[] content = Gzipped(files.Bytes("generic-t2.ptu"));
        content[^6] ^= 1;
        Assert.Contains("Cannot read a to its end", Refusal(content, First));
    }

    [Fact]
    public void Sync_input_is_counted_when_it_is_chosen() =>
        Assert.Equal(600, Read(files.Bytes("version2.ht2"), new(Channel: 0)).Length);

    [Fact]
    public void Channel_that_the_file_lacks_is_refused_with_those_it_has() =>
        Assert.Matches("no click on channel -1; it has 1 .*, 2 ", Refusal(files.Bytes("130.spc"), new(Channel: -1)));

    [Fact]
    public void Overrun_flag_of_an_spc_record_is_a_gap() =>
        Assert.Equal(ClickEventKind.Gap, Read(files.Bytes("lost.spc"))[200].Kind);

    [Theory]
    [InlineData(0x028D, 1 << 12)]
    [InlineData(0x022D, 1 << 17)]
    public void Set_file_decides_where_the_records_fit_two_modules(ushort revision, int wrapTicks)
    {
        using var folder = new ScratchFolder();
        File.Copy(files.PathOf("rare.spc"), folder["rare.spc"]);
        File.WriteAllBytes(folder["rare.set"], BitConverter.GetBytes(revision));
        using FileStream file = File.OpenRead(folder["rare.spc"]);
        Assert.Equal(5 * wrapTicks * MacroTick, Read(file)[1].Seconds, 1e-12);
    }

    [Fact]
    public void Tick_that_contradicts_the_file_is_refused() =>
        Assert.Contains("has ticks of 9.5E-09 s", Refusal(files.Bytes("130.spc"), new(1, UnitSeconds: 1e-9)));

    [Fact]
    public void Column_cannot_be_chosen_in_a_binary_file() =>
        Assert.Contains("no columns to choose", Refusal(files.Bytes("130.spc"), First with { TimeColumn = "1" }));

    [Fact]
    public void Random_bytes_are_refused_with_the_list_of_what_is_read()
    {
        var random = new Random(1);
        byte[] content = new byte[5000];
        for (int i = 0; i < 300; i++)
        {
            random.NextBytes(content);
            Assert.Contains(TaggerFile.WhatIsRead, Refusal(content));
        }
    }

    [Fact]
    public void Hdf5_library_is_stopped_when_it_reads_in_circles()
    {
        using var stream = new WatchedStream(new MemoryStream([1]));
        byte[] one = new byte[1];
        void ReadForEver()
        {
            while (stream.Read(one) > 0)
                stream.Position = 0;
        }

        Assert.Throws<InvalidDataException>(ReadForEver);
    }

    [Theory]
    [InlineData("generic-t2.ptu")]
    [InlineData("hydraharp1-t3.ptu")]
    [InlineData("picoharp.pt2")]
    [InlineData("picoharp.pt3")]
    [InlineData("version1.ht2")]
    [InlineData("version2.ht3")]
    [InlineData("130.spc")]
    [InlineData("600.spc")]
    [InlineData("600-wide.spc")]
    [InlineData("qc-106.spc")]
    [InlineData("plain.h5")]
    [InlineData("packed-t3.h5")]
    [InlineData("spots.h5")]
    public void Mutated_file_gives_ascending_times_or_a_message_and_takes_little_memory(string name)
    {
        const long mostBytes = 128 << 20;
        byte[] sound = files.Bytes(name);
        // The HDF5 library may reserve what a length claims. It never gets to fill it, so that takes no pages.
        long Memory() =>
            Path.GetExtension(name) == ".h5" ? Environment.WorkingSet : GC.GetAllocatedBytesForCurrentThread();
        for (int seed = 0; seed < 500; seed++)
        {
            byte[] content = Mutated(sound, new Random(seed));
            long before = Memory();
            ClickEvent[] events = [];
            Exception? error = Record.Exception(() => events = Read(content, First));
            long allocated = Memory() - before;

            double[] seconds = [.. events.Where(entry => entry.Kind == ClickEventKind.Click).Select(e => e.Seconds)];
            Assert.True(error is null or InputException, $"Seed {seed}: {error}");
            Assert.True(allocated < mostBytes, $"Seed {seed} took {allocated} bytes.");
            Assert.True(seconds.All(double.IsFinite) && seconds.SequenceEqual(seconds.Order()), $"Seed {seed}");
        }
    }

    /// <summary>Most changes fall near the start, where the lengths and the addresses are.</summary>
    private static byte[] Mutated(byte[] sound, Random random)
    {
        long[] lies = [0, -1, int.MaxValue, int.MinValue, 1 << 28, 1L << 40, long.MaxValue];
        byte[] content = [.. sound];
        for (int changes = random.Next(1, 6); changes > 0; changes--)
        {
            int place = (int)(Math.Pow(random.NextDouble(), 3) * (content.Length - sizeof(long)));
            byte[] lie = BitConverter.GetBytes(lies[random.Next(lies.Length)]);
            if (random.Next(2) == 0)
                content[place] = (byte)random.Next(256);
            else
                lie.AsSpan(0, 4 * random.Next(1, 3)).CopyTo(content.AsSpan(place & ~3));
        }
        return random.Next(5) == 0 ? content[..random.Next(content.Length)] : content;
    }

    private static string Refusal(byte[] content, ClickListOptions options = default) =>
        Assert.Throws<InputException>(() => Read(content, options)).Message;

    private static byte[] Gzipped(byte[] content)
    {
        var zipped = new MemoryStream();
        using (var zip = new GZipStream(zipped, CompressionLevel.Fastest))
            zip.Write(content);
        return zipped.ToArray();
    }

    /// <summary>A pipe that hands over parts of records.</summary>
    private sealed class Trickle(byte[] content) : MemoryStream(content)
    {
        public override bool CanSeek => false;

        public override int Read(byte[] buffer, int offset, int count) => base.Read(buffer, offset, Math.Min(count, 3));
    }
}
