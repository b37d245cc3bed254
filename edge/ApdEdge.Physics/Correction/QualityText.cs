using System.Text;

namespace ApdEdge.Physics;

/// <summary>The spelling of <see cref="Quality"/> in files and on the wire.</summary>
public static class QualityText
{
    private static readonly Quality[] Flags = Enum.GetValues<Quality>();
    private static readonly Quality AllFlags = Flags.Aggregate((all, flag) => all | flag);

    /// <summary>Every sample and row asks, so each combination is spelt once. A race only spells it twice.</summary>
    private static readonly string?[] Texts = new string[(int)AllFlags + 1];

    /// <summary><c>ok</c>, or the flags joined by <c>+</c>, as in <c>saturated+moving</c>.</summary>
    public static string ToText(this Quality quality)
    {
        if (quality == Quality.Ok)
            return "ok";
        Quality known = quality & AllFlags;
        Texts[(int)known] ??= Join(known);
        return Texts[(int)known]!;
    }

    private static string Join(Quality quality) =>
        string.Join('+', Flags.Where(flag => (quality & flag) != 0).Select(Spell));

    /// <summary>From <c>BelowDark</c> to <c>below-dark</c>.</summary>
    private static string Spell(Quality flag)
    {
        var text = new StringBuilder();
        foreach (char letter in flag.ToString())
        {
            if (char.IsUpper(letter) && text.Length > 0)
                text.Append('-');
            text.Append(char.ToLowerInvariant(letter));
        }
        return text.ToString();
    }
}
