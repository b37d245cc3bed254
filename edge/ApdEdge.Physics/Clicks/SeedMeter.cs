using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// λ, the hazard of a photon or a dark count in an armed gate, with its own error and the shared one.
/// </summary>
internal readonly record struct SeedHazard(double Value, double Error, double SharedError, long ArmedGates);

/// <summary>Finds a record's λ by maximum likelihood, with the weights as known. It reuses its buffers.</summary>
internal sealed class SeedMeter
{
    /// <summary>About so many clicks tell how λ depends on the weights.</summary>
    private const int SampledClicks = 256;

    private const int MostSteps = 60;

    /// <summary>The search ends with a step of this many errors.</summary>
    private const double LastStep = 0.05;

    /// <summary>So few seeds in the whole record count as none.</summary>
    private const double NoSeeds = 1e-4;

    private readonly Lanes[] sampledAll = new Lanes[SampledClicks];
    private readonly Lanes[] sampledLast = new Lanes[SampledClicks];
    private readonly double[] sensitivity = new double[Unknowns.Weights];

    /// <summary>The afterpulse hazard at each click that is old enough.</summary>
    private double[] hazards = [];

    private Lanes weightsOfAll;
    private Lanes weightsOfLast;
    private long gates;
    private int leastAge;
    private int clicks;
    private int strideBits;

    /// <summary>Null if the record has no gate that is old enough.</summary>
    public SeedHazard? Measure(ClickRecord record, WeightFit fit)
    {
        Prepare(record.Clicks, fit);
        record.Walk(new Taker(this), fit.SettlingGates);

        if (gates <= 0)
            return null;
        if (clicks == 0)
            return new SeedHazard(0, 0, 0, gates);

        var (seed, curvature) = MostLikelySeed();
        FindSensitivity(seed);
        return new SeedHazard(seed, 1 / Math.Sqrt(curvature), fit.ErrorOf(sensitivity), gates);
    }

    private void Prepare(int mostClicks, WeightFit fit)
    {
        if (hazards.Length < mostClicks)
            hazards = new double[2 * mostClicks];
        weightsOfAll = Lanes.Of(fit.Weights.AsSpan(Unknowns.OfAll));
        weightsOfLast = Lanes.Of(fit.Weights.AsSpan(Unknowns.OfLast));
        leastAge = fit.LeastAge;
        gates = 0;
        clicks = 0;
        strideBits = 0;
        while (mostClicks >> strideBits >= SampledClicks)
            strideBits++;
    }

    /// <summary>Solves Σ q = gates by Newton's method on 1/Σ q, which is nearly straight.</summary>
    private (double Seed, double Curvature) MostLikelySeed()
    {
        double least = NoSeeds / gates;
        double seed = (double)clicks / gates;
        double curvature = 0;
        for (int step = 0; step < MostSteps; step++)
        {
            (double slope, curvature) = ClickOdds.Sums(hazards.AsSpan(0, clicks), seed);
            double change = (slope - gates) / curvature * (slope / gates);
            double next = Math.Max(seed + change, seed / 10);
            bool isFound = Math.Abs(change) < LastStep * Math.Min(seed, 1 / Math.Sqrt(curvature));
            seed = next;
            if (isFound || seed < least)
                break;
        }
        return (seed, curvature);
    }

    /// <summary>−dλ/dw is the mean of x and y over the clicks, each weighted by its curvature.</summary>
    private void FindSensitivity(double seed)
    {
        Lanes all = default;
        Lanes last = default;
        double total = 0;
        for (int click = 0; click < clicks; click += 1 << strideBits)
        {
            double q = ClickOdds.GatesPerClick(hazards[click] + seed);
            double curvature = q * q - q;
            all += sampledAll[click >> strideBits] * curvature;
            last += sampledLast[click >> strideBits] * curvature;
            total += curvature;
        }
        (all * (1 / total)).CopyTo(sensitivity.AsSpan(Unknowns.OfAll));
        (last * (1 / total)).CopyTo(sensitivity.AsSpan(Unknowns.OfLast));
    }

    private readonly struct Taker(SeedMeter meter) : IGapTaker
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void TakeClick(long age, in Lanes atStart, in Lanes all, in Lanes last)
        {
            if (age < meter.leastAge)
                return;
            int click = meter.clicks++;
            meter.gates += age + 1 - meter.leastAge;
            meter.hazards[click] = WeightFit.Hazard(meter.weightsOfAll, all, meter.weightsOfLast, last);

            int row = click >> meter.strideBits;
            if (row << meter.strideBits != click)
                return;
            meter.sampledAll[row] = all;
            meter.sampledLast[row] = last;
        }

        public void TakeOpenGap(int sign, long age, in Lanes atStart, in Lanes all, in Lanes last)
        {
            if (age >= meter.leastAge)
                meter.gates += sign * (age + 1 - meter.leastAge);
        }
    }
}
