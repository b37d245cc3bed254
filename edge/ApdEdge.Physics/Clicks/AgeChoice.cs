namespace ApdEdge.Physics;

/// <summary>The least age to use: just past the oldest class of gates that the weights cannot describe.</summary>
/// <param name="AgeClass">Its class.</param>
/// <param name="HasIrregularOldGates">Whether gates misbehave so long after a click that the light is to blame.</param>
internal readonly record struct AgeChoice(int AgeClass, bool HasIrregularOldGates)
{
    private const double Sigmas = 4;

    /// <summary>
    /// The share of the seeds that a class must put at stake to be given up, and to blame the light. A real, cold
    /// detector in the dark has reached 1.6 %.
    /// </summary>
    private const double HarmfulShare = 0.003;
    private const double UnsteadyShare = 0.025;

    /// <summary>Ringing and late avalanches are over by then. Only a recovery takes longer.</summary>
    private const double IrregularSeconds = 3e-6;

    /// <summary>
    /// Gates that lack this share of their clicks are still recovering, and so are those of the next class, if too
    /// little to see. Gates that lack nearly all are just dead.
    /// </summary>
    private const double RecoveryDeficit = 0.08;
    private const double DeadDeficit = 0.9;

    /// <param name="misfits">Of each class that could be chosen, when it is the youngest in use.</param>
    /// <param name="frequencyHz">The gate frequency.</param>
    public static AgeChoice From(Misfit[] misfits, double frequencyHz)
    {
        int chosen = 0;
        bool blamesLight = false;
        for (int ageClass = 0; ageClass < misfits.Length - 1; ageClass++)
        {
            Misfit misfit = misfits[ageClass];
            bool goesOnRecovering = ageClass <= chosen && misfit.Value < -RecoveryDeficit;
            bool isYoung = AgeClasses.FirstAge(ageClass) < IrregularSeconds * frequencyHz;
            if (goesOnRecovering && misfit.Exceeds(Sigmas, 0))
                chosen = ageClass + (misfit.Value > -DeadDeficit ? 2 : 1);
            else if (isYoung && misfit.Exceeds(Sigmas, HarmfulShare))
                chosen = ageClass + 1;
            else if (ageClass >= chosen && misfit.Exceeds(Sigmas, UnsteadyShare))
                blamesLight = true;
        }
        return new AgeChoice(Math.Min(chosen, misfits.Length - 1), blamesLight);
    }
}
