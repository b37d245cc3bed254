using static ApdEdge.Physics.CalibrationRules;
using Solution = ApdEdge.Physics.IntervalProblem.Solution;

namespace ApdEdge.Physics;

/// <summary>Finds the minimum with no starting values: the seeds alone first, then one trap more at a time.</summary>
internal sealed class IntervalSearch(IntervalProblem problem, IntervalCounts[] phases)
{
    /// <summary>What a trap must take off the deviance, in units of the scatter, to count as seen.</summary>
    private const double ConvincingGain = 16;

    public Solution With(int traps)
    {
        var seeds = IntervalUnknowns.SeedsOf(phases);
        var solution = new Solution(seeds, problem.Evaluate(seeds)!);
        for (int count = 1; count <= traps; count++)
            solution = WithAnotherTrap(solution) ?? throw NotSeen(count);
        return solution;
    }

    private static ArgumentException NotSeen(int traps)
    {
        if (traps == 1)
            return Refusal($"The intervals show no afterpulses. Count for longer, or check the dead time.");
        return Refusal(
            $"{traps} traps fit these intervals no better than {traps - 1}, so they cannot be determined. "
                + $"Fit fewer traps."
        );
    }

    /// <summary>Null if that fits no better than chance would have it.</summary>
    private Solution? WithAnotherTrap(Solution before)
    {
        Solution? best = Starts(before.Unknowns).Select(problem.Minimize).OfType<Solution>().MinBy(fit => fit.Deviance);
        if (best is null)
            return null;
        double scatter = Math.Max(1, best.Deviance / problem.DegreesOfFreedom(best.Unknowns.Traps));
        return (before.Deviance - best.Deviance) / scatter > ConvincingGain ? best : null;
    }

    /// <summary>The fit so far, and a new trap with each of several decay times.</summary>
    private IEnumerable<IntervalUnknowns> Starts(IntervalUnknowns known)
    {
        Gating gating = problem.Gating;
        int quietAfter = phases[IntervalUnknowns.LitPhase].QuietAfter;
        double share = known.Traps == 0 ? 1 : 0.2;
        double strength = share * AfterpulsesPerClick(known.LitHazard);
        for (double tauGates = Math.Max(1, gating.RecoveryGates / 3.0); tauGates < quietAfter; tauGates *= 3)
        {
            double tau = tauGates / gating.FrequencyHz;
            double amplitude = strength * Exact.OneMinusExp(1 / tauGates) * Math.Exp(gating.RecoveryGates / tauGates);
            yield return known.WithTrap(new Trap(Math.Min(0.9, amplitude) * tau, tau));
        }
    }

    /// <summary>ΣPaf, roughly: what the well-filled bins hold beyond the seeds.</summary>
    private double AfterpulsesPerClick(double seedHazard)
    {
        double excess = problem
            .LitBins.Where(trial => trial.Tries > 100)
            .Sum(trial => (double)trial.Clicks / trial.Tries - seedHazard * trial.Gates);
        return Math.Max(1e-4, excess);
    }
}
