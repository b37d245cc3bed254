using CsCheck;

namespace ApdEdge.Instrument.Tests;

public class ScanAxisTests
{
    [Theory]
    [InlineData("0:1.7:0.1", 18, 1.7)]
    [InlineData("0:0.3:0.1", 4, 0.3)]
    [InlineData("1.7:0:0.1", 18, 0)]
    [InlineData("1.7:0:-0.1", 18, 0)]
    [InlineData("0:1:0.3", 4, 0.9)]
    [InlineData("-1.1cm:1.1cm:2000 µm", 12, 11)]
    [InlineData("3", 1, 3)]
    public void Axis_ends_where_whole_steps_reach(string text, int count, double last)
    {
        double[] positions = ScanAxis.Parse(text, "x").Positions();
        Assert.Equal((count, last), (positions.Length, positions[^1]));
    }

    [Theory]
    [InlineData("0:1:0", "step")]
    [InlineData("0:1", "START:STOP:STEP")]
    [InlineData("0:1:-0.1", "negative")]
    [InlineData("0:1,5:0.1", "decimal point")]
    [InlineData("0:NaN:1", "NaN")]
    [InlineData("0:1e999:1", "1e999")]
    [InlineData("0:1s:1", "units")]
    public void Bad_axis_is_refused_with_its_cause(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => ScanAxis.Parse(text, "x")).Message);

    [Fact]
    public void Any_whole_number_of_decimal_steps_reaches_the_stop() =>
        Gen.Select(Gen.Int[-5000, 5000], Gen.Int[1, 999], Gen.Int[-300, 300])
            .Check(2000, drawn =>
            {
                var (start, step, steps) = drawn;
                double stop = (double)((start + step * steps) / 1000m);
                double[] positions = ScanAxis.Parse($"{start / 1000m}:{stop}:{step / 1000m}", "x").Positions();
                Assert.Equal((Math.Abs(steps) + 1, stop), (positions.Length, positions[^1]));
            });

    [Theory]
    [InlineData("10us", 10e-6)]
    [InlineData("10 µs", 10e-6)]
    [InlineData("10 \u03BCs", 10e-6)]
    [InlineData("3min", 180)]
    public void Units_give_the_very_same_number(string text, double seconds) =>
        Assert.Equal(seconds, Dimension.Time.Parse(text, "t"));

    [Fact]
    public void Any_text_is_a_finite_number_or_a_refusal() =>
        Gen.String[Gen.Char["0123456789.eE+- :mMHzkµ,"], 0, 12]
            .Check(5000, text =>
            {
                Exception? error = Record.Exception(() =>
                    Assert.True(double.IsFinite(Dimension.Frequency.Parse(text, "f")))
                );
                Assert.True(error is null or InputException, $"{error}");
            });
}
