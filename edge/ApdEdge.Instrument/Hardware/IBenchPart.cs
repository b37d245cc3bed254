namespace ApdEdge.Instrument;

/// <summary>Something on the bench that the program talks to.</summary>
internal interface IBenchPart
{
    /// <summary>What it is and where, for messages: "ESP301 on /dev/ttyUSB0".</summary>
    string Description { get; }

    Nature Nature { get; }

    /// <summary>Connects, checks that it is what it should be, and says what it is. It moves nothing.</summary>
    Task<string> IdentifyAsync(CancellationToken cancellation) => Task.FromResult(Description);
}

/// <summary>Something went wrong on the bench. The message names the part, what happened and the remedy.</summary>
internal class BenchFaultException(string message, Exception? cause = null) : Exception(message, cause);
