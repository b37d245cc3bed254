using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage.Tests;

public class ClickTextTests
{
    private const string Listing = """
        Tag version: 1.0.00
        MeasDesc_GlobalResolution                1.000000E-12

        record# chan   nsync truetime/ps
        0 CHN a 1000     1000
        1 OFL *  1
        2 MAR  4 2000
        3 CHN a 4000     4000
        """;

    [Theory]
    [InlineData("10 2856 \n13 1659 \n", "1", null, null, 1e-9)]
    [InlineData("7,10,0.5\n8,13,0.5\n", "2", null, null, 1e-9)]
    [InlineData("A title\nindex;Tag (ns);width\n7;10;1\n8;13;1\n", "tag (ns)", null, null, null)]
    [InlineData("# n macro_ns micro\n7 10 1\n8 13 1\n", "macro_ns", null, null, null)]
    [InlineData("start_ps\tstop_ps\n1000\t5\n4000\t6\n", "1", null, null, null)]
    [InlineData("1 10\n2 11\n1 13\n", "2", "1", 1, 1e-9)]
    [InlineData("input,time_ns\n1,10\n2,11\n1,13\n", null, "input", 1, null)]
    [InlineData("ch,tag_ns\n1,10\n2,11\n1,13\n", "tag_ns", null, 1, null)]
    [InlineData(Listing, null, null, 10, null)]
    [InlineData(Listing, "5", null, null, 1e-12)]
    [InlineData(Listing, "truetime/ps", null, null, null)]
    [InlineData(Listing, "nsync", null, null, 1e-12)]
    public void Chosen_columns_give_the_clicks(string text, string? time, string? channels, int? channel, double? unit)
    {
        ClickEvent[] clicks = Read(text, new(channel, unit) { TimeColumn = time, ChannelColumn = channels });
        Assert.Equal([0, 3], clicks.Select(click => Math.Round(click.Seconds * 1e9, 6)));
    }

    [Theory]
    [InlineData("10 2856\n13 1659\n", null, null, null, "--time-column")]
    [InlineData("10 2856\n13 1659\n", "3", null, null, "no column '3'; it has 1 to 2")]
    [InlineData("a b\n10 2856\n", "c", null, null, "no column 'c'; it has 'a', 'b'")]
    [InlineData("10 2856\n13\n", "1", null, null, "the first row has 2")]
    [InlineData("10 2856\nx 5\n", "1", null, null, "Column 1 must be a number")]
    [InlineData("10,5 2856\n13,5 1659\n", "1", null, null, "holds no click times")]
    [InlineData("10 2856\n", "1", "1", null, "cannot hold both")]
    [InlineData("10 2856\n", "1", null, 1, "--channel-column")]
    [InlineData("10 2856\n", null, "1", 1, "Name the column of times")]
    [InlineData("1 10\n2 11\n", "2", "1", null, "has the channels 1 and 2")]
    [InlineData(Listing, "1", null, null, "in column 4, nsync, and 5, truetime")]
    [InlineData(Listing + "\n4 CHN", "4", null, null, "rows of CHN, OFL and MAR")]
    [InlineData("record# chan nsync truetime/ns dtime\n0 CHN 1 5 500 7", null, null, null, "lists T3 records")]
    public void Doubtful_columns_are_refused(string text, string? time, string? channels, int? channel, string cause)
    {
        var options = new ClickListOptions(channel, 1e-9) { TimeColumn = time, ChannelColumn = channels };
        Assert.Contains(cause, Assert.Throws<InputException>(() => Read(text, options)).Message);
    }

    [Fact]
    public void Unnamed_column_with_few_values_is_not_passed_over_until_the_user_says_so()
    {
        string text = Lines(row => $"{row % 2},{row}");
        var options = new ClickListOptions(UnitSeconds: 1) { TimeColumn = "2" };
        Assert.Contains("may tell detectors apart", Assert.Throws<InputException>(() => Read(text, options)).Message);
        Assert.Equal(300, Read(text, options with { ChannelColumn = "none" }).Length);
    }

    [Fact]
    public void Bare_numbers_that_ascend_at_random_are_clicks()
    {
        var random = new Random(1);
        double time = 0;
        Assert.True(IsNoTable(Lines(_ => $"{time -= Math.Log(random.NextDouble())}")));
    }

    [Fact]
    public void Bare_counts_stay_a_table_even_if_they_ascend()
    {
        Assert.False(IsNoTable(Lines(row => $"{Math.Round(Math.Pow(1.03, row))}")));
        Assert.False(IsNoTable(Lines(row => $"{row * 7919 % 1000}")));
    }

    private static string Lines(Func<int, string> line) => string.Join('\n', Enumerable.Range(0, 300).Select(line));

    private static bool IsNoTable(string text) =>
        ClickContent.IsNoTable(new MemoryStream(Encoding.UTF8.GetBytes(text)), "a");

    private static ClickEvent[] Read(string text, ClickListOptions options) =>
        TaggerFiles.Read(Encoding.UTF8.GetBytes(text), options);
}
