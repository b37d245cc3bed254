namespace ApdEdge.Physics;

/// <summary>The traps at one gate frequency, in units of gates: Paf(j) = 1 − Π(1 − Amplitude·exp(−j·Decay)).</summary>
internal sealed class Afterpulsing
{
    /// <summary>
    /// Beyond this many afterpulses a click, a detector only ever saturates, and the series stop converging.
    /// </summary>
    public const double MaxStrength = 10;

    /// <summary>Terms of a sum over gates or powers that fall below this change no result.</summary>
    public const double Negligible = 1e-17;

    public Afterpulsing(Calibration calibration, double frequencyHz, double clickProbability = 0)
    {
        RecoveryGates = new Gating(frequencyHz, calibration.DeadTimeSeconds).RecoveryGates;
        var traps = new List<(double, double)>(calibration.Traps.Length);
        foreach (Trap trap in calibration.Traps)
        {
            double tau = trap.EffectiveTauSeconds(frequencyHz, clickProbability);
            double amplitude = trap.QSeconds / tau;
            double decay = 1 / (frequencyHz * tau);
            double first = amplitude * Math.Exp(-decay * RecoveryGates);
            if (first < Negligible)
                continue;
            traps.Add((amplitude, decay));
            Strength += first / Exact.OneMinusExp(decay);
            Reach = Math.Max(Reach, (int)(Math.Log(amplitude / Negligible) / decay) + 1);
        }
        Traps = [.. traps];
    }

    public (double Amplitude, double Decay)[] Traps { get; }

    public int RecoveryGates { get; }

    /// <summary>The traps' summed probabilities over the armed gates after a click: ΣPaf, for one trap.</summary>
    public double Strength { get; }

    /// <summary>The distance in gates beyond which Paf is negligible.</summary>
    public int Reach { get; }

    /// <summary>The hazard −ln(1 − Paf) of one click: for each trap, the series −ln(1 − x) = Σ x^p/p.</summary>
    public IEnumerable<HazardTerm> HazardTerms()
    {
        foreach (var (amplitude, decay) in Traps)
        {
            double first = amplitude * Math.Exp(-decay * RecoveryGates);
            double power = first;
            for (int p = 1; power > 1e-12 * first; p++)
            {
                yield return new HazardTerm(power / p, p * decay, p);
                power *= first;
            }
        }
    }

    /// <summary>Paf at a distance in gates (equations 2 and 4).</summary>
    public double Probability(double distance)
    {
        double probability = 0;
        foreach (var (amplitude, decay) in Traps)
            probability += (1 - probability) * amplitude * Math.Exp(-distance * decay);
        return probability;
    }
}
