using System.Globalization;
using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// An interpolated message whose numbers read the same in every culture. Unlike a <see cref="FormattableString"/>, it
/// may be joined from several lines.
/// </summary>
[InterpolatedStringHandler]
internal ref struct Sentence
{
    private DefaultInterpolatedStringHandler text;

    public Sentence(int literalLength, int formattedCount) =>
        text = new DefaultInterpolatedStringHandler(literalLength, formattedCount, CultureInfo.InvariantCulture);

    /// <summary>A message that is put together only if <paramref name="condition"/> fails.</summary>
    public Sentence(int literalLength, int formattedCount, bool condition, out bool isNeeded)
    {
        isNeeded = !condition;
        if (isNeeded)
            this = new Sentence(literalLength, formattedCount);
    }

    public static string Of(Sentence sentence) => sentence.text.ToStringAndClear();

    public void AppendLiteral(string literal) => text.AppendLiteral(literal);

    public void AppendFormatted<T>(T value, string? format = null) => text.AppendFormatted(value, format);
}
