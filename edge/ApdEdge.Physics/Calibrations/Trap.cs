namespace ApdEdge.Physics;

/// <summary>
/// A population of carrier traps: a click at time 0 causes one at t with probability (Q/τ)·exp(−t/τ).
/// </summary>
/// <param name="QSeconds">The strength Q; at most <paramref name="TauSeconds"/>.</param>
/// <param name="TauSeconds">The decay time τ.</param>
/// <param name="SubCounting">How the discriminator lengthens τ near one gate frequency, if it does.</param>
public sealed record Trap(double QSeconds, double TauSeconds, SubCounting? SubCounting = null)
{
    /// <summary>τ at a gate frequency and click probability (equation 45).</summary>
    public double EffectiveTauSeconds(double frequencyHz, double clickProbability)
    {
        if (SubCounting is not { } sub)
            return TauSeconds;
        double detuning = (frequencyHz - sub.CenterHz) / sub.WidthHz;
        return TauSeconds + sub.AlphaSeconds * (1 - clickProbability) * Math.Exp(-0.5 * detuning * detuning);
    }

    internal int ParameterCount => SubCounting is null ? 2 : 5;

    /// <summary>Q, τ and, with sub-counting, α, centre and width.</summary>
    internal double[] Parameters()
    {
        if (SubCounting is not { } sub)
            return [QSeconds, TauSeconds];
        return [QSeconds, TauSeconds, sub.AlphaSeconds, sub.CenterHz, sub.WidthHz];
    }

    /// <summary>Names for <see cref="Parameters"/>, for the trap with this number.</summary>
    internal string[] ParameterNames(int number)
    {
        string[] plain = [$"q_{number}_s", $"tau_{number}_s"];
        if (SubCounting is null)
            return plain;
        return [.. plain, $"alpha_{number}_s", $"center_{number}_hz", $"width_{number}_hz"];
    }

    /// <summary>The trap with these <see cref="Parameters"/>.</summary>
    internal static Trap FromParameters(ReadOnlySpan<double> values) =>
        values switch
        {
            [var q, var tau] => new Trap(q, tau),
            [var q, var tau, var alpha, var center, var width] => new Trap(
                q,
                tau,
                new SubCounting(alpha, center, width)
            ),
            _ => throw new ArgumentException("A trap has two parameters, or five.", nameof(values)),
        };
}

/// <summary>A Gaussian bump of a trap's decay time over the gate frequency.</summary>
/// <param name="AlphaSeconds">The bump's height α.</param>
/// <param name="CenterHz">Its centre.</param>
/// <param name="WidthHz">Its standard deviation.</param>
public sealed record SubCounting(double AlphaSeconds, double CenterHz, double WidthHz);
