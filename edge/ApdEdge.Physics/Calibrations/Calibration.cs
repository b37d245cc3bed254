using System.Collections.Immutable;

namespace ApdEdge.Physics;

/// <summary>What is known about one detector at one efficiency, gate width and dead time.</summary>
public sealed record Calibration
{
    /// <summary>The most traps that a calibration may have.</summary>
    public const int MaxTraps = 3;

    /// <summary>Where the traps begin among the <see cref="Parameters"/>, after Pdc.</summary>
    internal const int FirstTrapPlace = 1;

    private static readonly TimeSpan SixMonths = TimeSpan.FromDays(183);

    /// <summary>The name under which results cite this calibration.</summary>
    public string Name { get; init; } = "unnamed";

    /// <summary>The equations that the parameters belong to.</summary>
    public DetectorModel Model { get; init; }

    /// <summary>The detector's dead time; 0 for none.</summary>
    public double DeadTimeSeconds { get; init; }

    /// <summary>Pdc, the probability of a dark count in an armed gate.</summary>
    public required double DarkProbability { get; init; }

    /// <summary>η, the detection efficiency. Only the flux depends on it.</summary>
    public required double Efficiency { get; init; }

    /// <summary>The standard error of <see cref="Efficiency"/>, if known.</summary>
    public double? EfficiencyError { get; init; }

    /// <summary>The traps that cause afterpulses.</summary>
    public required ImmutableArray<Trap> Traps { get; init; }

    /// <summary>The covariance of <see cref="Parameters"/>, row by row, if known.</summary>
    public ImmutableArray<double>? Covariance { get; init; }

    /// <summary>The gate frequencies that the calibration was made over, if known.</summary>
    public (double LowHz, double HighHz)? FrequencyRange { get; init; }

    /// <summary>σf, the relative scatter of the measurements about the fit, if known.</summary>
    public double? FitError { get; init; }

    /// <summary>When it was measured, if known.</summary>
    public DateTimeOffset? Date { get; init; }

    /// <summary>The efficiency that the detector was set to, if known.</summary>
    public double? NominalEfficiency { get; init; }

    /// <summary>The gate width that the detector was set to, if known.</summary>
    public double? GateWidthSeconds { get; init; }

    /// <summary>Whether it was measured on a simulated detector.</summary>
    public bool Simulated { get; init; }

    /// <summary>Whether the fit that made it was judged poor.</summary>
    public bool IsPoor { get; init; }

    /// <summary>Whether only the dark probability was measured on this detector, and the traps are another's.</summary>
    public bool IsDarkOnly { get; init; }

    /// <summary>
    /// The flags that results get for this calibration's age and fit, and for a detector that is set otherwise, or is
    /// real where this one was not.
    /// </summary>
    public Quality Doubts(DateTimeOffset now, DetectorSettings settings, bool simulated)
    {
        Quality doubts = Quality.Ok;
        if (now - Date > SixMonths)
            doubts |= Quality.OldCalibration;
        if (settings.Contradicts(new DetectorSettings(NominalEfficiency, GateWidthSeconds, DeadTimeSeconds)))
            doubts |= Quality.OtherDetectorSettings;
        if (Simulated && !simulated)
            doubts |= Quality.OtherDetectorSettings;
        if (IsPoor)
            doubts |= Quality.PoorCalibration;
        if (IsDarkOnly)
            doubts |= Quality.Uncalibrated;
        return doubts;
    }

    /// <summary>Pdc, then for each trap Q, τ and, with sub-counting, α, centre and width.</summary>
    public double[] Parameters() => [DarkProbability, .. Traps.SelectMany(trap => trap.Parameters())];

    /// <summary>Names for <see cref="Parameters"/>, such as <c>tau_1_s</c>.</summary>
    public string[] ParameterNames() =>
        ["dark_probability", .. Traps.SelectMany((trap, i) => trap.ParameterNames(i + 1))];

    /// <summary>The standard errors of <see cref="Parameters"/>, or null without a covariance.</summary>
    public double[]? ParameterErrors()
    {
        if (Covariance is not { } covariance)
            return null;
        int count = Parameters().Length;
        return [.. Enumerable.Range(0, count).Select(i => Math.Sqrt(covariance[i * count + i]))];
    }

    /// <summary>This calibration with independent errors, in the order of <see cref="Parameters"/>.</summary>
    public Calibration WithErrors(params ReadOnlySpan<double> errors)
    {
        double[] covariance = new double[errors.Length * errors.Length];
        for (int i = 0; i < errors.Length; i++)
            covariance[i * errors.Length + i] = errors[i] * errors[i];
        return this with { Covariance = [.. covariance] };
    }

    /// <summary>Checks that the parameters describe a possible detector.</summary>
    /// <exception cref="ArgumentException">They do not; the message names the parameter.</exception>
    public void Validate() => CalibrationRules.Check(this);

    /// <summary>Whether every value is the same, those of the traps and the covariance included.</summary>
    public bool Equals(Calibration? other) =>
        other is not null
        && (Name, Model, DeadTimeSeconds, DarkProbability).Equals(
            (other.Name, other.Model, other.DeadTimeSeconds, other.DarkProbability)
        )
        && (Efficiency, EfficiencyError, FitError).Equals((other.Efficiency, other.EfficiencyError, other.FitError))
        && (FrequencyRange, Date, NominalEfficiency, GateWidthSeconds).Equals(
            (other.FrequencyRange, other.Date, other.NominalEfficiency, other.GateWidthSeconds)
        )
        && (Simulated, IsPoor, IsDarkOnly) == (other.Simulated, other.IsPoor, other.IsDarkOnly)
        && Traps.AsSpan().SequenceEqual(other.Traps.AsSpan())
        && Covariance.GetValueOrDefault().AsSpan().SequenceEqual(other.Covariance.GetValueOrDefault().AsSpan());

    /// <inheritdoc />
    public override int GetHashCode() => HashCode.Combine(Name, DeadTimeSeconds, DarkProbability, Efficiency);

    /// <summary>With a dark probability that was measured apart from the traps.</summary>
    internal Calibration WithDark(Estimate dark)
    {
        int size = Parameters().Length;
        double[] covariance = Covariance is { } known ? [.. known] : new double[size * size];
        for (int other = 0; other < size; other++)
        {
            covariance[other] = 0;
            covariance[other * size] = 0;
        }
        covariance[0] = dark.Error * dark.Error;
        return this with { DarkProbability = dark.Value, Covariance = [.. covariance] };
    }

    internal bool HasSubCounting => Traps.Any(trap => trap.SubCounting is not null);

    /// <summary>Where a trap's own parameters begin among the <see cref="Parameters"/>. Its Q comes first.</summary>
    internal int PlaceOfTrap(int trap) => FirstTrapPlace + Traps.Take(trap).Sum(earlier => earlier.ParameterCount);

    /// <summary>The traps in order of τ, with the covariance to match.</summary>
    internal Calibration FastestTrapFirst()
    {
        int[] order = [.. Enumerable.Range(0, Traps.Length).OrderBy(trap => Traps[trap].TauSeconds)];
        List<int> places = [.. Enumerable.Range(0, FirstTrapPlace)];
        foreach (int trap in order)
            places.AddRange(Enumerable.Range(PlaceOfTrap(trap), Traps[trap].ParameterCount));

        List<double> covariance = [];
        foreach (int row in places)
        {
            foreach (int column in places)
                covariance.Add(Covariance!.Value[row * places.Count + column]);
        }
        return this with { Traps = [.. order.Select(trap => Traps[trap])], Covariance = [.. covariance] };
    }

    /// <summary>A calibration of the same shape with other <see cref="Parameters"/>.</summary>
    internal Calibration WithParameters(ReadOnlySpan<double> values)
    {
        var traps = ImmutableArray.CreateBuilder<Trap>(Traps.Length);
        ReadOnlySpan<double> rest = values[FirstTrapPlace..];
        foreach (Trap trap in Traps)
        {
            traps.Add(Trap.FromParameters(rest[..trap.ParameterCount]));
            rest = rest[trap.ParameterCount..];
        }
        return this with { DarkProbability = values[0], Traps = traps.MoveToImmutable() };
    }
}
