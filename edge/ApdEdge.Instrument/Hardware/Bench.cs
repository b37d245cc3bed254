using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Something on the bench that the program talks to.</summary>
internal interface IBenchPart
{
    /// <summary>What it is and where, for messages: "ESP301 on /dev/ttyUSB0".</summary>
    string Description { get; }

    Nature Nature { get; }

    bool Simulated => Nature == Nature.Simulated;

    /// <summary>Connects, checks that it is what it should be, and says what it is. It moves nothing.</summary>
    Task<string> IdentifyAsync(CancellationToken cancellation) => Task.FromResult(Description);
}

/// <summary>The parts in use, real or simulated.</summary>
/// <param name="Trigger">Makes the gates.</param>
/// <param name="Counter">Counts them and the detector's clicks.</param>
/// <param name="Stage">Moves the fibre tip.</param>
/// <param name="Clock">Its timestamps are bench time, which a simulation may speed up; its date only labels.</param>
/// <param name="Identity">The settings that shape the counts. A run is resumed only on the same ones.</param>
internal sealed record Bench(
    ITrigger Trigger,
    ICounter Counter,
    IStage Stage,
    TimeProvider Clock,
    IReadOnlyDictionary<string, string> Identity
) : IDisposable
{
    /// <summary>Makes the gates of a sweep; null if nothing can.</summary>
    public IGenerator? Generator { get; init; }

    public IAttenuator Attenuator { get; init; } = new ManualAttenuator(null);

    /// <summary>The detector's settings, as far as the operator has entered them.</summary>
    public DetectorSettings Detector { get; init; }

    /// <summary>Lets so many seconds of bench time pass.</summary>
    public Func<double, CancellationToken, Task> DelayAsync { get; init; } = RealDelayAsync;

    public IEnumerable<IBenchPart> Parts =>
        new IBenchPart?[] { Trigger, Counter, Stage, Generator, Attenuator }
            .OfType<IBenchPart>()
            .Distinct();

    /// <summary>Why a counter that is no <see cref="IIntervalCounter"/> is none, as a clause.</summary>
    public string NoGateHistory =>
        Counter.Simulated
            ? "the simulator's published physics has no gate history. Set Simulation:Physics=gate-level."
            : $"the {Counter.Description} does not follow each gate. The FPGA bridge does.";

    public bool Simulated => Trigger.Simulated || Counter.Simulated || Stage.Simulated;

    public static Task RealDelayAsync(double seconds, CancellationToken cancellation) =>
        Task.Delay(TimeSpan.FromSeconds(seconds), cancellation);

    /// <summary>What is known against a calibration, on this bench and today.</summary>
    public Quality Doubts(Calibration calibration) =>
        calibration.Doubts(Clock.GetUtcNow(), Detector, Counter.Simulated);

    /// <summary>In whole hours, so that it does not change with every reading.</summary>
    public double? AgeSeconds(Calibration calibration) =>
        Clock.GetUtcNow() - calibration.Date is { } age ? 3600 * Math.Max(0, Math.Floor(age.TotalHours)) : null;

    /// <summary>Refuses to go on with a run that began on other settings.</summary>
    public void CheckSame(IReadOnlyDictionary<string, string> earlier, string run)
    {
        foreach (var (key, then) in earlier)
        {
            if (Identity.TryGetValue(key, out string? now) && now != then && key != "Simulation:Seed")
                throw new InputException(
                    $"{run} began with {key} = {then}, which is now {now}. Set it back to resume.",
                    Refusal.Conflict
                );
        }
    }

    public void Dispose()
    {
        foreach (IDisposable part in Parts.OfType<IDisposable>())
            part.Dispose();
    }
}

/// <summary>Something went wrong on the bench. The message names the part, what happened and, where known, the remedy.</summary>
internal class BenchFaultException(string message, Exception? cause = null) : Exception(message, cause);
