namespace ApdEdge.Physics;

/// <summary>What lessons say about the weights, for one least age, whatever the light was in each. Immutable.</summary>
/// <param name="Likelihood">Of the weights and ε, with each lesson's λ at its best.</param>
/// <param name="Sensitivity">The seeds that the lessons lose for each unit of an unknown.</param>
/// <param name="Seeds">Their photons and dark counts.</param>
/// <param name="Clicks">Their clicks.</param>
internal sealed record Evidence(Parabola Likelihood, double[] Sensitivity, double Seeds, double Clicks)
{
    public static Evidence None { get; } = new(new Parabola(), new double[Unknowns.Count], 0, 0);

    public bool IsEmpty => Clicks == 0;

    /// <summary>This with the other, which counts so many times.</summary>
    public Evidence Plus(double factor, Evidence other)
    {
        if (other.IsEmpty)
            return this;
        Parabola sum = Likelihood.Copy();
        sum.AddScaled(factor, other.Likelihood);
        double[] sensitivity = [.. Sensitivity];
        SmallSystem.AddScaled(sensitivity, factor, other.Sensitivity);
        return new Evidence(sum, sensitivity, Seeds + factor * other.Seeds, Clicks + factor * other.Clicks);
    }

    /// <summary>
    /// The same, if all the weights may since have grown or shrunk together, by a share with this variance.
    /// </summary>
    public Evidence Drifted(double[] weights, double variance)
    {
        if (IsEmpty)
            return this;
        Parabola loose = Likelihood.Copy();
        loose.Loosen(weights, variance);
        return this with { Likelihood = loose };
    }

    /// <summary>The share by which the lessons' seeds fall with a step of the unknowns.</summary>
    public double ShareLostBy(ReadOnlySpan<double> step) => SmallSystem.Dot(step, Sensitivity) / Seeds;
}
