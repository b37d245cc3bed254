namespace ApdEdge.Physics;

/// <summary>Reasons not to trust a result. The values are stored, and never change.</summary>
[Flags]
public enum Quality
{
    /// <summary>Nothing is known against the result.</summary>
    Ok = 0,

    /// <summary>At least 99 % of the armed gates clicked.</summary>
    Saturated = 1,

    /// <summary>The photon probability is negative by more than five times its total error.</summary>
    BelowDark = 2,

    /// <summary>The gate frequency lies outside the range that the calibration was made over.</summary>
    OutsideFrequencyRange = 4,

    /// <summary>The stage moved during the sample.</summary>
    Moving = 8,
}

/// <summary>The spelling of <see cref="Quality"/> in files and on the wire.</summary>
public static class QualityText
{
    /// <summary><c>ok</c>, or the flags joined by <c>+</c>, as in <c>saturated+moving</c>.</summary>
    public static string ToText(this Quality quality) => quality == Quality.Ok
        ? "ok"
        : string.Join('+', Enum.GetValues<Quality>().Where(flag => (quality & flag) != 0).Select(Spell));

    private static string Spell(Quality flag) =>
        string.Concat(flag.ToString().Select((c, i) => (char.IsUpper(c) && i > 0 ? "-" : "") + char.ToLowerInvariant(c)));
}
