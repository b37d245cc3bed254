using ApdEdge.Scpi;
using CsCheck;

namespace ApdEdge.Instrument.Tests;

public class ScpiParserTests
{
    [Fact]
    public void Any_quoted_text_stays_one_argument() =>
        Gen.String[Gen.Char["ab;:\"' ?*,µ"], 0, 10]
            .Check(3000, text =>
                Assert.Equal(
                    [new ScpiUnit("SCAN:RunName", false, text), new ScpiUnit("*OPC", true, null)],
                    ScpiParser.Parse($"SCAN:RunName {ScpiParser.Quote(text)} ; *OPC?\r")
                )
            );

    [Fact]
    public async Task Mutated_line_is_answered_or_queued_as_an_error()
    {
        await using var bench = new TestBench();
        var session = new ScpiSession(
            "test",
            "test",
            true,
            bench.Host.Get<Catalogue>(),
            bench.Host.Get<BenchOperations>()
        );
        List<string> Run(string line) =>
            [.. session.RunAsync(line, default).ToBlockingEnumerable().Select(System.Text.Encoding.UTF8.GetString)];
        Gen.Select(Gen.Int[0, 999], Gen.Char["\0\t ;:,\"'?*#e9-.é"])
            .Array[1, 5]
            .Check(3000, changes =>
            {
                char[] line =
                [
                    .. "*ESE 32;:SCAN:XStep 1.5mm;RunName 'a''b';:STAGE:MoveTo 1,2;:SYST:ERR:COUN?;:APD:Counts?",
                ];
                foreach (var (place, character) in changes)
                    line[place % line.Length] = character;
                Run(new string(line));
                Assert.InRange(int.Parse(Run("SYST:ERR:COUN?;*CLS").Single()), 0, 1);
            });
    }
}
