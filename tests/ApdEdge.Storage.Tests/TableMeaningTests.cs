using System.Text;
using ApdEdge.Instrument;
using CsCheck;

namespace ApdEdge.Storage.Tests;

/// <summary>What a table's headers, preamble and further columns say about its counts.</summary>
public class TableMeaningTests
{
    private const double AssumedHz = 6e6;

    private readonly List<string> notes = [];

    public static TheoryData<string, double> RateHeaders =>
        new()
        {
            { "Counts [#]", 1 },
            { "counts (-)", 1 },
            { "Photon counts", 1 },
            { "APD1 counts", 1 },
            { "counts_ch1", 1 },
            { "Counts (APD 1)", 1 },
            { "Signal (counts)", 1 },
            { "Counts/bin", 1 },
            { "CPS", 1 },
            { "c/s", 1 },
            { "cts/sec", 1 },
            { "Counts per second", 1 },
            { "CountsPerSecond", 1 },
            { "counts_per_s", 1 },
            { "Rate (1/s)", 1 },
            { "Rate / s^-1", 1 },
            { "Rate [s⁻¹]", 1 },
            { "count rate 1 (Hz)", 1 },
            { "Intensity (counts s-1)", 1 },
            { "countrate_hz", 1 },
            { "Count rate (kcounts/s)", 1e3 },
            { "Count rate (kc/s)", 1e3 },
            { "Count rate (10^3/s)", 1e3 },
            { "Count rate (10³ s⁻¹)", 1e3 },
            { "Rate [x1000 cps]", 1e3 },
            { "Rate (1e3 Hz)", 1e3 },
            { "Counts/s (x1000)", 1e3 },
            { "Counts (thousands)", 1e3 },
            { "kcps", 1e3 },
            { "Count rate （kHz）", 1e3 },
            { "Rate (M counts/s)", 1e6 },
            { "kCounts/s", 1e3 },
            { "kcounts", 1e3 },
            { "APD_kcps", 1e3 },
            { "ratekhz", 1e3 },
            { "CountRateKHz", 1e3 },
            { "Rate / kHz", 1e3 },
            { "rate in kHz", 1e3 },
            { "PL (kcts/s)", 1e3 },
            { "SPCM 2 [kcps]", 1e3 },
            { "counts/ms", 1e3 },
            { "Fluorescence (kilocounts per second)", 1e3 },
            { "Ch1 rate (kHz)", 1e3 },
            { "Count rate (Mcounts/s)", 1e6 },
            { "Mcps", 1e6 },
            { "Signal (Mc/s)", 1e6 },
            { "Counts/µs", 1e6 },
            { "Rate (10^{6} s^{-1})", 1e6 },
            { "CPM", 1 / 60.0 },
            { "Counts/min", 1 / 60.0 },
        };

    [Theory]
    [MemberData(nameof(RateHeaders))]
    public void Header_of_counts_is_understood_whole(string header, double hertzPerUnit) =>
        Close.Relative(2.5 * hertzPerUnit, First($"n,{header}\n0,2.5\n").RateHz, 1e-12);

    [Theory]
    [InlineData("det_kcounts_per_s", 1e3)]
    [InlineData("PL [10^3/s]", 1e3)]
    [InlineData("idler (Mcps)", 1e6)]
    [InlineData("idler kHz", 1e3)]
    [InlineData("APD1kHz", 1e3)]
    [InlineData("idler/ms", 1e3)]
    [InlineData("Response (Trigger)", 1)]
    [InlineData("run_1000", 1)]
    [InlineData("kanal", 1)]
    public void Chosen_column_keeps_its_unit(string header, double hertzPerUnit) =>
        Close.Relative(2.5 * hertzPerUnit, First($"n,{header}\n0,2.5\n", column: "2").RateHz, 1e-12);

    [Theory]
    [InlineData("Counts (kfoo/s)")]
    [InlineData("Counts (100 ms)")]
    [InlineData("Counts (x10^-3)")]
    [InlineData("Counts/s/mW")]
    [InlineData("Counts (cps/mW)")]
    [InlineData("Counts/gate")]
    [InlineData("Counts/0 s")]
    [InlineData("Count rate (mHz)")]
    [InlineData("Count rate (a.u.)")]
    [InlineData("kcps (MHz)")]
    [InlineData("idler (kevts/s)")]
    [InlineData("idler kevts/s")]
    [InlineData("idler (k)")]
    [InlineData("darkhz")]
    [InlineData("kHz idler")]
    [InlineData("log counts")]
    [InlineData("counts_100ms")]
    [InlineData("counts_sec")]
    public void Unit_that_is_understood_in_part_is_refused(string header) =>
        Assert.Contains("--counts-unit", Refusal($"n,{header}\n0,2.5\n", column: "2"));

    [Theory]
    [InlineData("T_acq (s)", 5)]
    [InlineData("t_meas [ms]", 5e-3)]
    [InlineData("t_exp_ms", 5e-3)]
    [InlineData("bin width (s)", 5)]
    [InlineData("BinSizeMs", 5e-3)]
    [InlineData("Integration (msec)", 5e-3)]
    [InlineData("Integration time in seconds", 5)]
    [InlineData("Pixel dwell time / µs", 5e-6)]
    [InlineData("Time per point (min)", 300)]
    [InlineData("Counting window [ms]", 5e-3)]
    [InlineData("dwell (10^-3 s)", 5e-3)]
    public void Header_of_the_sample_time_is_understood(string header, double seconds) =>
        Close.Relative(seconds, First($"{header},counts\n5,10\n").Seconds, 1e-12);

    [Theory]
    [InlineData("t_meas")]
    [InlineData("Live time (s)")]
    [InlineData("Real time")]
    [InlineData("Window (ms)")]
    [InlineData("Gate (ms)")]
    [InlineData("Gate time")]
    [InlineData("Messzeit [s]")]
    [InlineData("Interval")]
    [InlineData("seconds")]
    [InlineData("Δt (ms)")]
    [InlineData("Time (s)")]
    [InlineData("Sample rate (Hz)")]
    [InlineData("Rep. rate")]
    [InlineData("Sync (1/s)")]
    [InlineData("Laser (MHz)")]
    public void Column_that_may_be_a_setting_is_asked_about(string header) =>
        Assert.Contains($"'{header}' of a.csv may be the", Refusal($"{header},counts\n5,10\n5,11\n"));

    [Theory]
    [InlineData("Delay (ms)")]
    [InlineData("Dead time (µs)")]
    [InlineData("Gate width (ns)")]
    [InlineData("Slit width (mm)")]
    [InlineData("Wavelength (nm)")]
    [InlineData("Temperature (K)")]
    [InlineData("T (K)")]
    [InlineData("Dark counts")]
    [InlineData("counts_error")]
    [InlineData("counts2")]
    [InlineData("bin")]
    public void Column_that_cannot_be_a_setting_is_passed_over(string header) =>
        Assert.Equal(new Reading(10, 1, AssumedHz), First($"{header},counts\n5,10\n5,11\n"));

    [Theory]
    [InlineData("# Signal (kcps)\n25\n", 1)]
    [InlineData("#count_rates\n25000\n", 1)]
    [InlineData("Time (s), Total Counts, Rate (counts/s), \n\n0.1, 2500, 25000.0\n0.2, 2510, 25100.0\n", 0.1)]
    [InlineData("counts,rate (kHz)\n2500,25.0\n0,0\n2468,24.7\n", 0.1)]
    [InlineData("Counts,Counts/s\n50000,25000\n", 2)]
    [InlineData("# 10 samples per second\ncounts\n2500\n", 0.1)]
    [InlineData("Counts/100 ms\n2500\n", 0.1)]
    [InlineData("# Dwell time: 10 ms\ncounts\n250\n", 0.01)]
    [InlineData("# run 3, dwell=10ms, T=220 K\n250\n", 0.01)]
    [InlineData("Integration time (s);0,5\nx;counts\n1;12500\n", 0.5)]
    [InlineData("Exposure\t200\tms\nx\tcounts\n1\t5000\n", 0.2)]
    [InlineData("#Count frequency (Hz): 50\n#Time (s)\tSignal0 (counts/s)\n0\t25000\n0.02\t1\n", 0.02)]
    [InlineData("Time (ms),cps\n0,25000\n100,1\n200,2\n", 0.1)]
    [InlineData("dwell,counts\nms,counts\n100,2500\n", 0.1)]
    [InlineData("# dwell counts\n# ms counts\n100 2500\n", 0.1)]
    [InlineData("angle,counts\ndeg,-\n1,25000\n", 1)]
    [InlineData("counts\n-\n25000\n", 1)]
    [InlineData("# Saved 30.03.2023 at 11h13m04s\n# Dead time: 10 us, dark count rate: 200 Hz\ncounts\n25000\n", 1)]
    [InlineData("# Laser: 6 MHz, measured for 1 s\ncounts\n25000\n", 1)]
    [InlineData("when,counts\n12:00:01,25000\n12:00:02,1\n", 1)]
    [InlineData("LabVIEW Measurement\nY_Unit_Label\tkHz\nDelta_X\t1.000000\nX_Value\tRate\tComment\n\t25\n", 1)]
    public void Everything_that_bears_on_the_rate_is_used(string text, double seconds)
    {
        Reading first = First(text);
        Close.Relative(25_000, first.RateHz, 1e-12);
        Close.Relative(seconds, first.Seconds, 1e-12);
    }

    [Theory]
    [InlineData("# Acquisition time: 60 s\ncounts\n5\n", "may state the sample time")]
    [InlineData("# dwell: 10\ncounts\n5\n", "may state the sample time")]
    [InlineData("# dwell (us): 10 000\ncounts\n5\n", "may state the sample time")]
    [InlineData("# dwell (s): 10 ms\ncounts\n5\n", "may state the sample time")]
    [InlineData("# dwell: 1,000 ms\ncounts\n5\n", "may state the sample time")]
    [InlineData("LabVIEW Measurement\nDelta_X\t0.1\nX_Value\tCounts\tComment\n\t25\n", "may state the sample time")]
    [InlineData("# logged at 10 Hz\ncounts\n5\n", "may state the sample time")]
    [InlineData("# dwell: 10 ms, values in kcps\n5\n", "may give it one")]
    [InlineData("# Signal (kcps), gate 6 MHz\n5\n", "may give it one")]
    [InlineData("# laser at 80 MHz\ncounts\n5\n", "may state the gate frequency")]
    [InlineData("# dwell: 10 ms\n# dwell: 20 ms\ncounts\n5\n", "contradicts line 1")]
    [InlineData("# dwell: 10 ms\ndwell,counts\n1,5\n", "but line 1 says 0.01")]
    [InlineData("# dwell: 10 ms\ncounts\n5\n# dwell: 20 ms\n6\n", "Line 4 of a.csv")]
    [InlineData("counts\n5\n# gate frequency: 1 MHz\n", "Line 3 of a.csv")]
    [InlineData("# dwell: 10 ms\nt_meas,counts\n1,5\n", "may be the sample time")]
    [InlineData("# all values in kcps\n5\n", "may give it one")]
    [InlineData("# rate of the idler\n5\n", "may give it one")]
    [InlineData("# times are in ms\n\ndwell,counts\n100,5\n", "may give it one")]
    [InlineData("Time (s),counts\n0,5\n0.1,6\n", "are 0.1 s apart")]
    [InlineData("Time,cps\n0,5\n10,6\n", "are 10 apart")]
    [InlineData("when,counts\n2026-03-04T12:00:00,5\n2026-03-04T12:00:05,6\n", "are 5 s apart")]
    [InlineData("counts,cps\n100,1000\n200,1000\n", "200 counts in 0.1 s are 2000 a second, not 1000")]
    [InlineData("dwell,counts,cps\n1,100,1000\n", "not 1000")]
    [InlineData("counts,rate\n2450,24.5\n", "the rate has no unit")]
    [InlineData("counts,cps,kcps\n100,1000,1\n", "may be the sample time")]
    public void Doubt_or_contradiction_is_refused(string text, string cause) => Assert.Contains(cause, Refusal(text));

    [Fact]
    public void Option_that_contradicts_the_preamble_is_refused() =>
        Assert.Contains("Leave out the option", Refusal("# dwell: 10 ms\ncounts\n5\n", seconds: 1));

    [Fact]
    public void Sample_time_leaves_a_rate_as_it_is() =>
        Close.Relative(25_000.5, First("#count_rates\n25000.5\n", seconds: 0.1).RateHz, 1e-12);

    [Fact]
    public void Preamble_gives_the_gate_frequency() =>
        Assert.Equal(1e6, First("Trigger rate [kHz] = 1000\ncounts\n5\n").FrequencyHz);

    [Fact]
    public void Rows_that_come_faster_than_the_sample_time_get_a_note()
    {
        First("Time (s),counts\n0,5\n0.1,6\n", seconds: 1);
        Assert.Contains("only 0.1 s apart", Assert.Single(notes));
    }

    [Theory]
    [InlineData("x\t\ty\t\tsignal\n1500\t\t9000\t\t25000\n")]
    [InlineData("1500\t\t9000\t\t25000\n")]
    [InlineData("1500,,25000\n")]
    [InlineData("2026-03-04 12:00:01 25000\n2026-03-04 12:00:02 26000\n")]
    public void Columns_are_numbered_as_a_person_sees_them(string text) =>
        Assert.Equal(25_000, First(text, column: "3").RateHz);

    [Theory]
    [InlineData("x,counts\n1,5\n2,6\nTotal,11\n")]
    [InlineData("x y counts\n1 1 5\n2 1 6\nSum: 11\n")]
    [InlineData("x;counts\n1;5\n2;6\n\"Max\";6\n")]
    [InlineData("pol,counts\nmin,5\nmax,6\nmean,5.5\n")]
    public void Row_that_sums_up_is_skipped_with_a_note(string text)
    {
        Assert.Equal([5, 6], Read(text).Select(row => row.RateHz));
        Assert.Contains("Line 4", Assert.Single(notes));
    }

    [Fact]
    public void Given_unit_settles_an_unknown_one() =>
        Assert.Equal(5000, Read("Counts (kImp/s)\n5\n", unit: "kcps")[0].RateHz);

    [Fact]
    public void Given_unit_may_not_contradict_the_header() =>
        Assert.Contains("another unit", Assert.Throws<InputException>(() => Read("cps\n5\n", unit: "kcps")).Message);

    [Theory]
    [InlineData("X position (m)", 2000)]
    [InlineData("x_mm", 2)]
    [InlineData("x/µm", 2e-3)]
    [InlineData("Stage X [cm]", 20)]
    [InlineData("PosX in nm", 2e-6)]
    public void Position_is_in_millimetres(string header, double millimetres)
    {
        using Table table = Open($"{header},y,counts\n2,3,5\n", new TableOptions());
        Column x = table.Require(Quantity.X);
        Assert.Equal(millimetres, table.Value(table.Rows().Single(), x));
    }

    [Fact]
    public void Raster_as_Qudi_saves_it_has_its_sample_time_in_the_preamble()
    {
        const string Raster =
            "#X image max (m): 1.0e-05\n#XY resolution (samples per range): 100\n"
            + "#Clock frequency of scanner (Hz): 100\n#\n#Data:\n#=====\n"
            + "#x position (m)\ty position (m)\tcount rate 1 (Hz)\t\n0.0e+00\t0.0e+00\t3.0e+02\n";
        Assert.Equal(new Reading(300, 0.01, AssumedHz), First(Raster));
    }

    [Fact]
    public void Any_unit_of_the_grammar_has_the_product_of_its_parts()
    {
        var scales = Gen.OneOfConst(("", 1.0), ("10^3 ", 1e3), ("x1000 ", 1e3), ("1e6 ", 1e6), ("10² ", 100.0));
        var prefixes = Gen.OneOfConst(("", 1.0), ("k", 1e3), ("M", 1e6));
        var words = Gen.OneOfConst("counts", "cts", "c", "Counts");
        var divisors = Gen.OneOfConst(("/s", 1.0), (" per sec", 1), (" s^-1", 1), ("·ms⁻¹", 1e3), (" / 0.5 s", 2));
        Gen.Select(scales, prefixes, words, divisors)
            .Check(400, drawn =>
            {
                var (scale, prefix, word, divisor) = drawn;
                HeaderUnit unit = HeaderUnit.Parse(scale.Item1 + prefix.Item1 + word + divisor.Item1)!;
                Assert.Equal(UnitKind.Rate, unit.Kind);
                Assert.Equal(scale.Item2 * prefix.Item2 * divisor.Item2, (double)unit.Factor);
            });
    }

    [Fact]
    public void Any_header_and_preamble_give_a_result_or_a_refusal()
    {
        string[] pieces = "counts|rate|dwell|time|k|G|Hz|cps|ms|ps|/|(|)| |_|:|10^9|1e999|0|999999|.|,|⁻¹|per".Split(
            '|'
        );
        Gen<string> texts = Gen.OneOfConst(pieces).Array[1, 8].Select(string.Concat);
        Gen.Select(texts, texts, texts)
            .Check(1500, drawn =>
            {
                string text = $"# {drawn.Item1}\n{drawn.Item2};{drawn.Item3}\n1;2\n3;4\n";
                Exception? error = Record.Exception(() => Read(text, column: "2"));
                Assert.True(error is null or InputException, $"{error}");
            });
    }

    private static Table Open(string text, TableOptions options) =>
        new(new MemoryStream(Encoding.UTF8.GetBytes(text)), "a.csv", [Quantity.Counts], options);

    private string Refusal(string text, string? column = null, double? seconds = null) =>
        Assert.Throws<InputException>(() => Read(text, column, seconds)).Message;

    private Reading First(string text, string? column = null, double? seconds = null) => Read(text, column, seconds)[0];

    private List<Reading> Read(string text, string? column = null, double? seconds = null, string? unit = null)
    {
        var options = new TableOptions { Note = notes.Add, CountsUnit = unit is null ? null : HeaderUnit.Parse(unit) };
        if (column is not null)
            options.Columns[Quantity.Counts] = column;
        using Table table = Open(text, options);
        var columns = new CountColumns(table, new CountingDefaults(null, seconds, AssumedHz));
        return [.. table.Rows().Select(columns.Read).Select(Reading.Of)];
    }

    private sealed record Reading(double RateHz, double Seconds, double FrequencyHz)
    {
        public static Reading Of((double Counts, double Gates, double Hertz) row) =>
            new(row.Counts * row.Hertz / row.Gates, row.Gates / row.Hertz, row.Hertz);
    }
}
