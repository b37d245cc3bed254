using MathNet.Numerics.Distributions;

namespace ApdEdge.Physics.Tests;

public class RingFitTests
{
    private static IEnumerable<MapPoint> Map(int seed, double noise, Func<double, double, double> light)
    {
        var random = new Random(seed);
        for (double y = -11; y <= 11; y += 2)
        {
            for (double x = -11; x <= 11; x += 2)
                yield return new MapPoint(x, y, light(x, y) + Normal.Sample(random, 0, noise), noise);
        }
    }

    private static Func<double, double, double> Circle(double x0, double y0, double radius, double width) =>
        (x, y) => Math.Exp(-0.5 * Math.Pow((double.Hypot(x - x0, y - y0) - radius) / width, 2));

    [Theory]
    [InlineData(0.6, -0.4, 7, 1.5)]
    [InlineData(-3, 2, 5, 0.5)]
    [InlineData(9, 8, 9, 1)]
    public void Stated_errors_cover_the_true_ring(double x, double y, double radius, double width)
    {
        double[] pulls =
        [
            .. Enumerable
                .Range(0, 100)
                .SelectMany(seed =>
                {
                    Ring ring = RingFit.Find(Map(seed, 0.03, Circle(x, y, radius, width))).Ring!;
                    return new[]
                    {
                        (ring.CenterXMm, x),
                        (ring.CenterYMm, y),
                        (ring.RadiusMm, radius),
                        (ring.WidthMm, width),
                    }.Select(pair => (pair.Item1.Value - pair.Item2) / pair.Item1.Error);
                }),
        ];
        Assert.InRange(pulls.Count(pull => Math.Abs(pull) < 1) / (double)pulls.Length, 0.61, 0.77);
    }

    [Fact]
    public void Noise_a_spot_a_slope_and_two_spots_are_no_ring()
    {
        Func<double, double, double>[] lights =
        [
            (_, _) => 0,
            (_, _) => 1,
            Circle(2, 1, 0, 3),
            (x, _) => x / 11,
            (x, y) => Circle(-6, 0, 0, 2)(x, y) + Circle(6, 0, 0, 2)(x, y),
        ];
        foreach (var (light, seed) in lights.SelectMany(light => Enumerable.Range(0, 30).Select(seed => (light, seed))))
        {
            RingSearch search = RingFit.Find(Map(seed, 0.02, light));
            Assert.Null(search.Ring);
            Assert.NotEmpty(search.Reason!);
        }
    }

    [Fact]
    public void A_single_row_is_no_ring() =>
        Assert.Contains("one line", RingFit.Find(Map(1, 0.01, Circle(0, -11, 7, 1.5)).Take(12)).Reason);
}
