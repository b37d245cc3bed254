using System.IO.Compression;
using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using CsCheck;

namespace ApdEdge.Storage.Tests;

public class TableTests
{
    private const string Clean = "gate_frequency_hz,sample_time_s,counts\n6000000,1,120000\n5200000,0.5,2345.5\n";

    private const string LabView =
        "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\nDate\t2020/01/02\n***End_of_Header***\t\n\t\n"
        + "Channels\t3\t\t\t\nSamples\t1\t1\t1\t\nY_Unit_Label\tHz\ts\tcounts\t\nX0\t0,0\t0,0\t0,0\t\n***End_of_Header***\t\t\t\t\n"
        + "X_Value\tFrequency\tSample time\tCounts\tComment\n\t6000000,000\t1,000\t120000,000\n\n"
        + "Channels\t3\t\t\t\nSamples\t1\t1\t1\t\n***End_of_Header***\t\t\t\t\nX_Value\tFrequency\tSample time\tCounts\tComment\n\t5200000,000\t0,500\t2345,500\tlamp on\n";

    [Theory]
    [InlineData("GATE_FREQUENCY_HZ , Sample_Time_S , Counts \r\n6e6, 1, 1.2E+5\r\n\r\n,,\r\n5.2e6, .5, 2345.500\r\n")]
    [InlineData("Frequency (MHz);Integration time [ms];Counts\r6;1000;120.000\r5,2;500;2.345,5")]
    [InlineData(
        "APD counts, run 3\nOperator: none\n\n# f / kHz\t\tDwell/s\tCounts/s\n6000\t\t1\t120000\n5200\t0.5\t\t\t4691\n"
    )]
    [InlineData(
        "Photon counts\n  Frequency (MHz)   Sample time (µs)     Count rate (kHz)\n  ---------   ------   -----\n   6.0   1000000   120\n   5.2    500000   4.691  # lamp\n"
    )]
    [InlineData("# freq_mhz dwell counts\n6 1 120000.000\n# pause\n5.2 0.5 2345.5\n")]
    [InlineData("sep=;\nfreq;exposure;counts\nMHz;ms;\n6;1000;120 000\n5,2;500;2 345,5\n")]
    [InlineData(
        "\"note\",\"Gate frequency\",\"dwell\",\"counts\"\n\"a,\n\"\"b\"\"\",\"6000000\",\"1\",\"120,000\"\nc,5200000,0.5,\"2,345.5\"\n"
    )]
    [InlineData("freq,gates,counts\n6e6,6000000,120000\nfreq,gates,counts\n5.2e6,2600000,2345.5\n")]
    [InlineData(
        "when  freq  dwell  counts\n2020-01-02 10:00:00  6e6  1  120000\n2020-01-02 10:00:01  5.2e6  0.5  2345.5\n"
    )]
    [InlineData(LabView)]
    public void Lab_file_gives_the_clean_files_result(string text)
    {
        foreach (
            Encoding encoding in new[] { Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, UserFile.Windows }
        )
        {
            Assert.Equal(
                Results(Correct(Clean)),
                Results(Correct([.. encoding.GetPreamble(), .. encoding.GetBytes(text)]))
            );
            Assert.Equal(Results(Correct(Clean)), Results(Correct(encoding.GetBytes(text))));
        }
    }

    [Theory]
    [InlineData("120000\n686.000\n")]
    [InlineData("# from the counter\n1,20000E+5\n686,000\n")]
    [InlineData("Counts\n120000\n686")]
    public void Bare_column_is_counts(string text) =>
        Assert.Equal(Results(Correct("x,counts\n1,120000\n2,686\n")), Results(Correct(text)));

    [Theory]
    [InlineData("foo,x\ncps,mm\n1,2\n", 1)]
    [InlineData("x\tfoo\nmm\tkHz\n2\t3\n", 3000)]
    [InlineData("foo (error),foo\n2,5\n", 5)]
    public void Column_is_chosen_by_its_header_as_the_file_has_it(string text, double countsPerSecond)
    {
        var options = new TableOptions { Columns = { [Quantity.Counts] = "foo" } };
        string csv = Correct(Encoding.UTF8.GetBytes(text), options: options);
        Close.Relative(countsPerSecond, Assert.Single(CsvRow.Parse(csv))["count_rate_hz"], 1e-12);
    }

    [Theory]
    [InlineData("x,counts\n1,nan\n2,5\n3,NaN\n")]
    [InlineData("nan\n5\n-nan\n")]
    public void Nan_count_gives_a_flagged_row_of_NaN(string text)
    {
        string[] rows = Results(Correct(text))[1..];
        string missing = string.Concat(Enumerable.Repeat("NaN,", 9)) + "no-counts";
        Assert.Equal([missing, Results(Correct("5\n"))[1], missing], rows);
    }

    [Fact]
    public void Text_keeps_its_letters_in_the_given_code_page()
    {
        Encoding cyrillic = UserFile.CodePage("1251")!;
        byte[] file = cyrillic.GetBytes("note,counts\nТемнота,5\n");
        Assert.Contains("\nТемнота,5,", Correct(file, options: new TableOptions { CodePage = cyrillic }));
    }

    [Fact]
    public void Rows_of_a_long_table_keep_their_order()
    {
        string[] counts = [.. Enumerable.Range(1000, 7000).Select(count => $"{count}")];
        string[] lines = Correct(string.Join('\n', counts)).TrimEnd().Split('\n');
        Assert.Equal(counts, lines[1..].Select(line => line.Split(',')[0]));
    }

    [Fact]
    public void Failure_to_write_reaches_the_caller()
    {
        var rows = new CorrectedRows(new MemoryStream(new byte[10]));
        rows.Add(["5"], Estimator.WithoutCounts);
        Assert.Throws<NotSupportedException>(rows.Dispose);
    }

    [Fact]
    public void Gzipped_file_is_read()
    {
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionMode.Compress))
            gzip.Write(Encoding.UTF8.GetBytes(Clean));
        Assert.Equal(Correct(Clean), Correct(packed.ToArray()));
    }

    [Theory]
    [InlineData("t,V\n1,2\n", "No column of counts in a.csv; found t, V. Name one with --counts-column.")]
    [InlineData("counts_hz,x\ns,s\n1,2\n", "found counts_hz (s)")]
    [InlineData("volts\n1\n", "found volts")]
    [InlineData("counts\n5\n7000000\n", "Line 3 of a.csv, column 'counts': 7000000 counts are more than")]
    [InlineData("counts\n-5\n", "Line 2 of a.csv, column 'counts': -5 counts are impossible")]
    [InlineData("x,counts\n1,n/a\n2,5\n", "Line 2 of a.csv")]
    [InlineData("counts\noverflow\n5\n", "Line 2 of a.csv")]
    [InlineData("counts\n5\n#N/A\n", "Line 3 of a.csv, column 'counts': '#N/A' is not a number")]
    [InlineData("x,counts\n1,5\n2,\n", "Line 3 of a.csv, column 'counts': The cell is empty")]
    [InlineData("x,counts\n1,5\n2,5,5\n", "Decimal commas need quotes")]
    [InlineData("x,counts,y\n1,5,2\n25,2\n", "Line 3 of a.csv has 2 cells")]
    [InlineData("x;counts\n1;1.234\n", "--decimal")]
    [InlineData("x\tcounts\n1\t1,234\n", "--decimal")]
    [InlineData("x\tcounts\n1\t1.234\n2\t1.234.567\n", "Line 3")]
    [InlineData("1000,5\n", "--decimal comma")]
    [InlineData("counts,clicks\n1,2\n", "several columns of counts")]
    [InlineData("Frequency (rpm),counts\n6000,2\n", "unit 'rpm'")]
    [InlineData("Frequency,counts\n6,2\n", "If it is in MHz")]
    [InlineData("laser freq,counts\n4e6,2\n", "may be the gate frequency")]
    [InlineData("dwell,counts\n0,2\n", "must be above 0")]
    [InlineData("counts\n", "no rows")]
    [InlineData("", "no table")]
    public void Doubtful_or_impossible_table_is_refused_with_the_cause(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Correct(text)).Message);

    [Fact]
    public void Users_text_stays_text_in_a_spreadsheet() =>
        Assert.StartsWith("'=1+1,'@x,-3,", Correct("a,b,c,counts\n=1+1,@x,-3,5\n").Split('\n')[1]);

    [Fact]
    public void Overlong_line_is_refused_without_reading_on() =>
        Assert.Contains("longer than", Assert.Throws<InputException>(() => Correct(new string('1', 200_000))).Message);

    [Fact]
    public void Clock_error_in_a_measured_frequency_adds_no_dead_gate()
    {
        double[] rates =
        [
            .. CsvRow
                .Parse(
                    Correct(
                        Encoding.UTF8.GetBytes("freq,counts\n6000000,60000\n6000030,60000\n"),
                        BuiltInCalibrations.Id201At20WithDeadTime
                    )
                )
                .Select(row => row["photon_rate_hz"]),
        ];
        Close.Relative(rates[0], rates[1], 2e-5);
    }

    [Fact]
    public void Any_number_reads_back_in_either_convention() =>
        Gen.Select(Gen.Int[0, 999_999_999], Gen.Int[0, 4], Gen.Bool, Gen.Bool)
            .Check(3000, drawn =>
            {
                var (digits, decimals, grouped, comma) = drawn;
                decimal value = digits / (decimal)Math.Pow(10, decimals);
                string text = value.ToString((grouped ? "N" : "F") + decimals);
                text = comma ? text.Replace(',', '_').Replace('.', ',').Replace('_', '.') : text;
                Assert.Equal(
                    (double)value,
                    NumberText.Value(NumberText.Normal(text, comma ? DecimalMark.Comma : DecimalMark.Point)!)
                );
                Assert.NotEqual(comma ? DecimalMark.Point : DecimalMark.Comma, NumberText.Evidence(text));
            });

    [Fact]
    public void Mutated_file_gives_a_result_or_a_refusal() =>
        Gen.Select(
                Gen.OneOfConst(Clean, LabView, "a b counts\n1 2 3\n"),
                Gen.Select(Gen.Int[0, 999], Gen.Char["\t\n ,;.\"#-e0\0(/"]).Array[1, 4]
            )
            .Check(600, drawn =>
            {
                char[] text = drawn.Item1.ToCharArray();
                foreach (var (place, character) in drawn.Item2)
                    text[place % text.Length] = character;
                Exception? error = Record.Exception(() => Correct(new string(text)));
                Assert.True(error is null or InputException, $"{error}");
            });

    private static string[] Results(string csv) =>
        [
            .. csv.TrimEnd()
                .Split('\n')
                .Where(line => line.Count(',') >= 10)
                .Select(line => string.Join(',', line.Split(',')[^10..])),
        ];

    private static string Correct(string text) => Correct(Encoding.UTF8.GetBytes(text));

    private static string Correct(byte[] file, Calibration? calibration = null, TableOptions? options = null)
    {
        var output = new MemoryStream();
        using (var rows = new CorrectedRows(output))
        using (var table = new Table(new MemoryStream(file), "a.csv", [Quantity.Counts], options ?? new TableOptions()))
            new TableCorrection(
                new(calibration ?? BuiltInCalibrations.Id201At20),
                default,
                DetectorMode.Gated,
                DateTimeOffset.UtcNow
            ).Run(table, new CountColumns(table, new CountingDefaults(null, null, 6e6)), rows);
        return Encoding.UTF8.GetString(output.ToArray());
    }
}
