namespace ApdEdge.Physics;

/// <summary>A log-likelihood of the <see cref="Unknowns"/> θ near its top, as Slope·θ − θ·Curvature·θ/2.</summary>
internal sealed class Parabola
{
    private const int Size = Unknowns.Count;

    /// <summary>At θ = 0.</summary>
    public double[] Slope { get; private init; } = new double[Size];

    /// <summary>Row by row.</summary>
    public double[] Curvature { get; private init; } = new double[Size * Size];

    public double this[int row, int column] => Curvature[row * Size + column];

    public Span<double> Row(int row) => Curvature.AsSpan(row * Size, Size);

    /// <summary>Curvature·θ. Unknowns beyond the end of θ count as 0.</summary>
    public static double[] Bend(double[] curvature, ReadOnlySpan<double> theta)
    {
        double[] bent = new double[Size];
        for (int i = 0; i < theta.Length; i++)
        {
            if (theta[i] != 0)
                SmallSystem.AddScaled(bent, theta[i], curvature.AsSpan(i * Size, Size));
        }
        return bent;
    }

    public Parabola Copy() => new() { Slope = [.. Slope], Curvature = [.. Curvature] };

    public double[] SlopeAt(ReadOnlySpan<double> theta)
    {
        double[] slope = [.. Slope];
        SmallSystem.AddScaled(slope, -1, Bend(Curvature, theta));
        return slope;
    }

    /// <summary>The χ² of a step away from the top.</summary>
    public double ChiSquareOf(ReadOnlySpan<double> step) => SmallSystem.Dot(step, Bend(Curvature, step));

    public void AddScaled(double factor, Parabola other)
    {
        SmallSystem.AddScaled(Slope, factor, other.Slope);
        SmallSystem.AddScaled(Curvature, factor, other.Curvature);
    }

    /// <summary>Adds a log-likelihood whose slope was taken at a guess.</summary>
    public void AddAbout(double[] guess, double[] slope, double[] curvature)
    {
        SmallSystem.AddScaled(Slope, 1, slope);
        SmallSystem.AddScaled(Slope, 1, Bend(curvature, guess));
        SmallSystem.AddScaled(Curvature, 1, curvature);
    }

    /// <summary>Lets θ slide along a direction unobserved, by an amount with this variance.</summary>
    public void Loosen(ReadOnlySpan<double> direction, double variance)
    {
        double[] bent = Bend(Curvature, direction);
        double share = 1 / (1 / variance + SmallSystem.Dot(direction, bent));
        SmallSystem.AddScaled(Slope, -share * SmallSystem.Dot(direction, Slope), bent);
        for (int row = 0; row < Size; row++)
            SmallSystem.AddScaled(Row(row), -share * bent[row], bent);
    }
}
