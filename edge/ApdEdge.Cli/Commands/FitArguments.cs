using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Cli;

/// <summary>The options that <c>fit</c> and <c>calibrate</c> share.</summary>
internal static class FitArguments
{
    public static readonly Option<string> Model = CommonOptions.Text(
        "--model",
        "published|gate-exact|best",
        "For a sweep; best fits both. By default published for fit, and best for calibrate."
    );
    public static readonly Option<string> Traps = CommonOptions.Text(
        "--traps",
        "K",
        "The number of traps, 1 to 3. By default 1; for click times, as many as they show."
    );
    public static readonly Option<bool> SubCounting = CommonOptions.Flag(
        "--sub-counting",
        "Lets the fastest trap's decay time rise around one gate frequency."
    );

    public static FitRequest Read(ParseResult parsed, DetectorModel? usual)
    {
        DetectorModel? model = parsed.GetValue(Model) is { } word ? FitRequest.ParseModel(word, Model.Name) : usual;
        int traps = (int?)parsed.Number(Traps, FitRequest.TrapsBounds) ?? 1;
        return new FitRequest(model, traps, parsed.GetValue(SubCounting));
    }
}
