using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// Finds λ in a record so brief that maximum likelihood would come out too high, by up to a seed. It takes the expected
/// afterpulses from the clicks instead. That scatters more, and may be negative, but averages to the truth.
/// </summary>
internal sealed class BriefMeter(DecayBank bank)
{
    private readonly double[] exposure = new double[Unknowns.Count];
    private Lanes weightsOfAll;
    private Lanes weightsOfLast;
    private GapSums gaps;
    private int leastAge;
    private int clicks;

    /// <summary>The afterpulse hazards at the clicks, and their squares.</summary>
    private double hazards;
    private double squares;

    /// <summary>Null if the record has no gate that is old enough.</summary>
    public SeedHazard? Measure(ClickRecord record, WeightFit fit)
    {
        Prepare(fit);
        record.Walk(new Taker(this), fit.SettlingGates);
        long gates = gaps.GatesFrom(leastAge);
        if (gates <= 0)
            return null;

        gaps.WriteExposure(leastAge, bank, exposure);
        double afterpulses = SmallSystem.Dot(fit.Weights, exposure);
        // Hits that share a gate give one click, so a click stands for h·q ≈ 1 + h/2 + h²/12 of them.
        double hits = clicks + hazards / 2 + squares / 12;
        double seedsPerHazard = Math.Max(gates / 2.0, gates - clicks / 2.0);

        // A seed also takes gates out of use, which makes a ratio of the two too high by this share.
        double shortening = fit.GatesLostPerSeed / record.Gates;
        double perSeed = 1 / (seedsPerHazard * (1 + shortening));
        double seed = (hits - afterpulses) * perSeed;
        double shared = double.Hypot(fit.ErrorOf(exposure) * perSeed, seed * shortening / 2);
        return new SeedHazard(seed, Math.Sqrt(hits) * perSeed, shared, gates);
    }

    private void Prepare(WeightFit fit)
    {
        weightsOfAll = Lanes.Of(fit.Weights.AsSpan(Unknowns.OfAll));
        weightsOfLast = Lanes.Of(fit.Weights.AsSpan(Unknowns.OfLast));
        leastAge = fit.LeastAge;
        gaps = default;
        clicks = 0;
        hazards = 0;
        squares = 0;
    }

    private readonly struct Taker(BriefMeter meter) : IGapTaker
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void TakeClick(long age, in Lanes atStart, in Lanes all, in Lanes last)
        {
            if (age < meter.leastAge)
                return;
            double hazard = WeightFit.Hazard(meter.weightsOfAll, all, meter.weightsOfLast, last);
            meter.gaps.Add(age, atStart, all, last);
            meter.clicks++;
            meter.hazards += hazard;
            meter.squares += hazard * hazard;
        }

        public void TakeOpenGap(int sign, long age, in Lanes atStart, in Lanes all, in Lanes last)
        {
            if (age >= meter.leastAge)
                meter.gaps.Add(sign, age, atStart, all, last);
        }
    }
}
