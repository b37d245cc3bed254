using ApdEdge.Instrument;

namespace ApdEdge.Bridge.Tests;

public class GapDecoderTests
{
    private const byte Empty = (byte)StreamCode.Empty;
    private const byte Pause = (byte)StreamCode.Pause;

    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    [InlineData(100)]
    public void Bytes_in_pieces_of_any_length_give_the_same_windows(int pieceLength)
    {
        var run = new Run(200);
        byte[] bytes = [1, 4, Empty, 2, Pause, .. StretchFrom(150), 50, 1, Empty, Empty];
        foreach (byte[] piece in bytes.Chunk(pieceLength))
            run.Decoder.Decode(piece);

        CountWindow first = run.Join(clicks: 9);
        CountWindow second = run.Join(clicks: 1);

        Assert.Equal([0, 4, 126, 199], first.ClickGates!);
        Assert.Equal([new GateSpan(0, 127), new GateSpan(150, 200)], first.Stretches!);
        Assert.Equal([0], second.ClickGates!);
        Assert.Null(second.Stretches);
        Assert.False(run.Windows.HasNext);
    }

    [Fact]
    public void Window_inside_a_pause_has_no_stretch_and_no_click()
    {
        var run = new Run(100);
        run.Decoder.Decode([100, Pause, .. StretchFrom(250)]);

        Assert.Null(run.Join(clicks: 1).Stretches);
        CountWindow paused = run.Join(clicks: 30);

        Assert.Empty(paused.Stretches!);
        Assert.Empty(paused.ClickGates!);
    }

    [Fact]
    public void Window_of_100_seconds_keeps_a_click_in_its_last_gate()
    {
        const long Gates = 1_000_000_000;
        var run = new Run(Gates);
        byte[] darkness = new byte[Gates / RegisterMap.LongestGap];
        Array.Fill(darkness, Empty);

        run.Decoder.Decode(darkness);
        run.Decoder.Decode([(byte)(Gates % RegisterMap.LongestGap)]);

        Assert.Equal([Gates - 1], run.Join(clicks: 1).ClickGates!);
    }

    [Fact]
    public void Stretch_finds_its_place_after_the_gate_numbers_have_wrapped()
    {
        const long Wrap = 1L << 48;
        var run = new Run(1000);
        run.Decoder.Decode([Pause]);
        run.Windows.AdvanceTo(Wrap - 100);

        run.Decoder.Decode(StretchFrom(Wrap + 100));

        Assert.Equal(Wrap + 100, run.Windows.Reached);
    }

    [Fact]
    public void Window_keeps_four_million_clicks_and_its_stretch_ends_with_the_last_of_them()
    {
        const int Clicks = StreamedWindows.MostClicks + 500;
        var run = new Run(2L * Clicks);
        byte[] everySecondGate = new byte[Clicks];
        Array.Fill(everySecondGate, (byte)2);

        run.Decoder.Decode(everySecondGate);
        CountWindow window = run.Join(Clicks);

        Assert.Equal(StreamedWindows.MostClicks, window.ClickGates!.Length);
        Assert.Equal([new GateSpan(0, window.ClickGates[^1] + 1)], window.Stretches!);
    }

    [Theory]
    [InlineData(true, 2)]
    [InlineData(false, 1)]
    public void Breaking_off_keeps_or_drops_the_open_stretch(bool afterLastByte, int kept)
    {
        var run = new Run(100);
        run.Decoder.Decode([5, Pause, .. StretchFrom(20), 10]);

        run.Decoder.BreakOff(afterLastByte);
        run.Windows.AdvanceTo(100);
        CountWindow window = run.Join(clicks: 7);

        Assert.Equal(new long[] { 4, 29 }[..kept], window.ClickGates!);
        Assert.Equal(new GateSpan[] { new(0, 5), new(20, 30) }[..kept], window.Stretches!);
    }

    [Fact]
    public void Breaking_off_forgets_half_a_gate_number()
    {
        var run = new Run(1000);
        run.Decoder.Decode([Pause, .. StretchFrom(20)[..3]]);

        run.Decoder.BreakOff(afterLastByte: true);
        run.Decoder.Decode(StretchFrom(300));

        Assert.Equal(300, run.Windows.Reached);
    }

    [Theory]
    [InlineData(new byte[] { 0 })]
    [InlineData(new byte[] { 129 })]
    [InlineData(new byte[] { (byte)StreamCode.Resume })]
    [InlineData(new byte[] { Pause, 5 })]
    public void Code_out_of_place_is_a_named_fault(byte[] bytes) =>
        AssertFault("out of place", () => new Run(100).Decoder.Decode(bytes));

    [Fact]
    public void Stretch_in_the_past_is_a_named_fault() =>
        AssertFault("goes back in time", () => new Run(100).Decoder.Decode([50, Pause, .. StretchFrom(20)]));

    [Fact]
    public void Click_in_a_window_that_was_closed_is_a_named_fault()
    {
        var run = new Run(100);
        run.Windows.AdvanceTo(100);
        AssertFault("already reported", () => run.Decoder.Decode([50]));
    }

    [Theory]
    [InlineData(new byte[] { 1, 1, Empty }, 1)]
    [InlineData(new byte[] { 1, 1, Empty }, 3)]
    [InlineData(new byte[] { 1, 1, Pause }, 1)]
    public void Clicks_that_the_count_rules_out_are_a_named_fault(byte[] bytes, int counted)
    {
        var run = new Run(100);
        run.Decoder.Decode(bytes);
        run.Windows.AdvanceTo(100);
        AssertFault($"has 2 clicks in a window that counted {counted}", () => run.Join(counted));
    }

    private static byte[] StretchFrom(long firstGate)
    {
        long markGate = firstGate - 1 - RegisterMap.NumberBytes;
        return [(byte)StreamCode.Resume, .. BitConverter.GetBytes(markGate)[..RegisterMap.NumberBytes]];
    }

    private static void AssertFault(string words, Action work) =>
        Assert.Contains(words, Assert.Throws<BenchFaultException>(work).Message);

    private sealed class Run
    {
        private readonly long gatesPerWindow;

        public Run(long gatesPerWindow)
        {
            this.gatesPerWindow = gatesPerWindow;
            Windows = new StreamedWindows("bridge", gatesPerWindow);
            Decoder = new GapDecoder("bridge", Windows);
        }

        public StreamedWindows Windows { get; }

        public GapDecoder Decoder { get; }

        public CountWindow Join(long clicks)
        {
            Assert.True(Windows.HasNext);
            return Windows.Join(new CountWindow(gatesPerWindow, clicks));
        }
    }
}
