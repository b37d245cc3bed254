using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// The slope and curvature of a record's log-likelihood, by class of age, at a guess of the unknowns. The slope is
/// exact. The curvature only sets the size of steps and errors, so a sample of the clicks gives it.
/// </summary>
internal sealed class LessonTally(DecayBank bank)
{
    private const int ClicksTakenWhole = 96;
    private const int SamplingStride = 32;

    private readonly OfClass[] classes = [.. Enumerable.Range(0, AgeClasses.Count).Select(_ => new OfClass())];

    /// <param name="record">The lesson.</param>
    /// <param name="seed">Its λ.</param>
    /// <param name="fits">For each class of age, the weights that describe its gates best.</param>
    /// <param name="settlingGates">How many are left out after an unknown past.</param>
    public void Count(ClickRecord record, double seed, IReadOnlyList<WeightFit> fits, long settlingGates)
    {
        for (int ageClass = 0; ageClass < classes.Length; ageClass++)
            classes[ageClass].Begin(fits[ageClass].Weights, seed);
        record.Walk(new Taker(classes), settlingGates);
    }

    /// <summary>For each least age, what the gates from there on say about the weights.</summary>
    public Evidence[] EvidenceByLeastAge()
    {
        var evidence = new Evidence[classes.Length];
        var older = new Parabola();
        GapSums gaps = default;
        double[] olderExposure = new double[Unknowns.Count];
        int clicks = 0;
        for (int ageClass = classes.Length - 1; ageClass >= 0; ageClass--)
        {
            OfClass youngest = classes[ageClass];
            gaps.Add(youngest.Gaps);
            clicks += youngest.Clicks;
            double[] exposure = new double[Unknowns.Count];
            gaps.WriteExposure(AgeClasses.FirstAge(ageClass), bank, exposure);
            double[] slope = youngest.ClickSlope();
            SmallSystem.AddScaled(slope, -1, exposure);
            SmallSystem.AddScaled(slope, 1, olderExposure);
            olderExposure = exposure;

            var band = new AgeBand(youngest.Guess, slope, youngest.Curvature(), youngest.ExpectedClicks(slope));
            older.AddAbout(band.Guess, band.Slope, band.Curvature);
            evidence[ageClass] = LessonEvidence.Of(older, band, clicks, exposure[Unknowns.Seed]);
        }
        return evidence;
    }

    private sealed class OfClass
    {
        public GapSums Gaps;

        /// <summary>The curvature's rows for x and then for y, each in two halves.</summary>
        private readonly Lanes[] rows = new Lanes[2 * Unknowns.Count];
        private readonly double[] features = new double[Unknowns.Count];
        private Lanes weightsOfAll;
        private Lanes weightsOfLast;
        private Lanes slopeOfAll;
        private Lanes slopeOfLast;
        private double seed;
        private double slopeOfSeed;
        private double curvatureOfSeed;

        public int Clicks { get; private set; }

        public double[] Guess { get; } = new double[Unknowns.Count];

        public void Begin(double[] weights, double seedHazard)
        {
            weights.CopyTo(Guess, 0);
            Guess[Unknowns.Seed] = seedHazard;
            weightsOfAll = Lanes.Of(weights.AsSpan(Unknowns.OfAll));
            weightsOfLast = Lanes.Of(weights.AsSpan(Unknowns.OfLast));
            seed = seedHazard;

            Array.Clear(rows);
            Gaps = default;
            slopeOfAll = default;
            slopeOfLast = default;
            slopeOfSeed = 0;
            curvatureOfSeed = 0;
            Clicks = 0;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(in Lanes all, in Lanes last)
        {
            double q = ClickOdds.GatesPerClick(seed + WeightFit.Hazard(weightsOfAll, all, weightsOfLast, last));
            slopeOfAll += all * q;
            slopeOfLast += last * q;
            slopeOfSeed += q;

            int earlier = Clicks++;
            bool isWhole = earlier < ClicksTakenWhole;
            if (!isWhole && earlier % SamplingStride != SamplingStride / 2)
                return;
            all.CopyTo(features.AsSpan(Unknowns.OfAll));
            last.CopyTo(features.AsSpan(Unknowns.OfLast));
            AddCurvature((q * q - q) * (isWhole ? 1 : SamplingStride));
        }

        public double[] ClickSlope()
        {
            double[] slope = new double[Unknowns.Count];
            slopeOfAll.CopyTo(slope.AsSpan(Unknowns.OfAll));
            slopeOfLast.CopyTo(slope.AsSpan(Unknowns.OfLast));
            slope[Unknowns.Seed] = slopeOfSeed;
            return slope;
        }

        /// <summary>The guessed hazard, summed over this class's gates.</summary>
        public double ExpectedClicks(double[] slope) =>
            SmallSystem.Dot(Guess, ClickSlope()) - SmallSystem.Dot(Guess, slope);

        public double[] Curvature()
        {
            const int size = Unknowns.Count;
            double[] curvature = new double[size * size];
            for (int row = 0; row < size; row++)
            {
                rows[2 * row].CopyTo(curvature.AsSpan(row * size + Unknowns.OfAll));
                rows[2 * row + 1].CopyTo(curvature.AsSpan(row * size + Unknowns.OfLast));
            }
            for (int row = 0; row < Unknowns.Weights; row++)
                curvature[row * size + Unknowns.Seed] = curvature[Unknowns.Seed * size + row];
            curvature[^1] = curvatureOfSeed;
            return curvature;
        }

        [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
        private void AddCurvature(double weight)
        {
            features[Unknowns.Seed] = 1;
            Lanes all = Lanes.Of(features.AsSpan(Unknowns.OfAll)) * weight;
            Lanes last = Lanes.Of(features.AsSpan(Unknowns.OfLast)) * weight;
            for (int row = 0; row < features.Length; row++)
            {
                rows[2 * row] += all * features[row];
                rows[2 * row + 1] += last * features[row];
            }
            curvatureOfSeed += weight;
        }
    }

    private readonly struct Taker(OfClass[] classes) : IGapTaker
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void TakeClick(long age, in Lanes atStart, in Lanes all, in Lanes last)
        {
            OfClass tally = classes[AgeClasses.Of(age)];
            tally.Gaps.Add(age, atStart, all, last);
            tally.Add(all, last);
        }

        public void TakeOpenGap(int sign, long age, in Lanes atStart, in Lanes all, in Lanes last) =>
            classes[AgeClasses.Of(age)].Gaps.Add(sign, age, atStart, all, last);
    }
}
