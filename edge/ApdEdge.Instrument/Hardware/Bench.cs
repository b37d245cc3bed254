namespace ApdEdge.Instrument;

/// <summary>Something on the bench that the program talks to.</summary>
internal interface IBenchPart
{
    /// <summary>What it is and where, for messages: "ESP301 on /dev/ttyUSB0".</summary>
    string Description { get; }

    bool Simulated { get; }
}

/// <summary>The parts in use, real or simulated.</summary>
/// <param name="Trigger">Makes the gates.</param>
/// <param name="Counter">Counts them and the detector's clicks.</param>
/// <param name="Stage">Moves the fibre tip.</param>
/// <param name="Clock">Its timestamps are bench time, which a simulation may speed up; its date only labels.</param>
/// <param name="Identity">The settings that shape the counts. A run is resumed only on the same ones.</param>
internal sealed record Bench(ITrigger Trigger, ICounter Counter, IStage Stage, TimeProvider Clock, IReadOnlyDictionary<string, string> Identity)
    : IDisposable
{
    public bool Simulated => Trigger.Simulated || Counter.Simulated || Stage.Simulated;

    public void Dispose()
    {
        foreach (IDisposable part in new IBenchPart[] { Trigger, Counter, Stage }.OfType<IDisposable>().Distinct())
            part.Dispose();
    }
}

/// <summary>Something went wrong on the bench. The message names the part, what happened and, where known, the remedy.</summary>
internal class BenchFaultException(string message, Exception? cause = null) : Exception(message, cause);
