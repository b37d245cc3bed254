using System.Globalization;
using System.Text;
using CsCheck;

namespace ApdEdge.Storage.Tests;

public class CsvWriterTests
{
    [Fact]
    public void Any_number_is_written_as_the_runtime_writes_it()
    {
        var random = new Random(1);
        for (int i = 0; i < 200_000; i++)
        {
            double scale = Math.Pow(10, random.Next(-35, 20));
            AssertAsRuntime((random.NextDouble() - 0.5) * scale);
            AssertAsRuntime(random.Next(100_000) * scale);
            AssertAsRuntime(Math.ScaleB(random.NextInt64(1L << random.Next(1, 54)), random.Next(-70, 5)));
            AssertAsRuntime(BitConverter.Int64BitsToDouble(random.NextInt64()));
        }
    }

    [Fact]
    public void Numbers_beside_a_power_of_ten_or_two_are_written_as_the_runtime_writes_them()
    {
        for (int exponent = -110; exponent < 60; exponent++)
        {
            foreach (double power in new[] { Math.ScaleB(1, exponent), NumberText.Value($"1e{exponent}") })
                Assert.All([Math.BitDecrement(power), power, Math.BitIncrement(power)], AssertAsRuntime);
        }
        Assert.All([0, -0.0, double.NaN, double.PositiveInfinity, double.MinValue], AssertAsRuntime);
    }

    [Fact]
    public void Cells_of_any_length_arrive_whole() =>
        Gen.Int[0, 70_000]
            .Array[1, 5]
            .Check(30, lengths =>
            {
                string[] cells = [.. lengths.Select(length => new string('µ', length))];
                var output = new MemoryStream();
                using (var csv = new CsvWriter(output))
                    csv.Row(cells);
                Assert.Equal(string.Join(',', cells) + "\n", Encoding.UTF8.GetString(output.ToArray()));
            });

    private static void AssertAsRuntime(double value)
    {
        Span<byte> text = stackalloc byte[DoubleText.Room];
        int length = DoubleText.Write(value, text);
        Assert.Equal(value.ToString(CultureInfo.InvariantCulture), Encoding.ASCII.GetString(text[..length]));
    }
}
