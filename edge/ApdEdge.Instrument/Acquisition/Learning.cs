using ApdEdge.Physics;
using Microsoft.Extensions.Logging;

namespace ApdEdge.Instrument;

/// <summary>
/// The bench's learner for the gating in use. What it knows is stored after a job, before another gating and at the
/// program's end, and never while it just counts. Only the <see cref="Sequencer"/>'s loop uses it.
/// </summary>
internal sealed class Learning(Bench bench, ILearnedStore store, ILogger<Learning> log) : IDisposable
{
    private WindowLearner? learner;
    private string detector = "";
    private AfterpulseCurve? stored;

    /// <summary>Call it whenever the counter starts anew.</summary>
    public void Restart(CountingSetup setup)
    {
        if (bench.UsesClicks)
            LearnerFor(setup.Corrector.Gating, setup.Calibration).Learner.Interrupt();
    }

    public CountWindow Measure(CountWindow window) => bench.UsesClicks ? learner!.Measure(window) : window;

    /// <summary>Starts afresh from what another learner has found in the dark, and stores that.</summary>
    public void UseDark(ClickLearner inTheDark, Gating gating, Calibration inUse)
    {
        LearnerFor(gating, inUse).Learner.UseDark(inTheDark);
        Store();
    }

    /// <summary>Stores what is known, if there is anything new and the light has not spoilt it.</summary>
    public void Keep()
    {
        if (learner is { Curve: { } curve, LightIsUnsteady: false } && curve != stored)
            Store();
    }

    /// <summary>Call it when a recording begins again: the same clicks are no further evidence.</summary>
    public void Forget() => learner = null;

    public void Dispose() => Keep();

    private static bool IsOfDisk(Exception error) =>
        error is BenchFaultException or InputException or IOException or UnauthorizedAccessException;

    private WindowLearner LearnerFor(Gating gating, Calibration calibration)
    {
        string wanted =
            $"{bench.NameDetector?.Invoke(calibration)}, {bench.Detector}, {bench.Mode}, "
            + $"{gating.FrequencyHz:R} Hz, {gating.RecoveryGates} gates";
        if (learner is not null && wanted == detector)
            return learner;

        Keep();
        learner = new WindowLearner(gating);
        detector = wanted;
        Recall(learner.Learner);
        return learner;
    }

    private void Recall(ClickLearner into)
    {
        try
        {
            if (bench.NameDetector is not null && store.Read(detector) is { } saved)
                into.Restore(saved);
        }
        catch (Exception error) when (IsOfDisk(error) || error is ArgumentException)
        {
            log.LogWarning("The afterpulses are learned anew. {Cause}", error.Message);
        }
    }

    private void Store()
    {
        stored = learner!.Curve;
        try
        {
            if (bench.NameDetector is not null)
                store.Write(detector, learner.Learner.Save());
        }
        catch (Exception error) when (IsOfDisk(error))
        {
            log.LogWarning("What was learned of the afterpulses is not stored. {Cause}", error.Message);
        }
    }
}
