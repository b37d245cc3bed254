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
}

/// <summary>A Gaussian bump of a trap's decay time over the gate frequency.</summary>
/// <param name="AlphaSeconds">The bump's height α.</param>
/// <param name="CenterHz">Its centre.</param>
/// <param name="WidthHz">Its standard deviation.</param>
public sealed record SubCounting(double AlphaSeconds, double CenterHz, double WidthHz);
