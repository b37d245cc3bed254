using System.Globalization;
using System.Net;

namespace TangoCS;

/// <summary>A device's last calls, for the operation <c>black_box</c>.</summary>
internal sealed class BlackBox
{
    private const int Depth = 50;

    /// <summary>No real operation has a longer name, and a client must not make the server keep a large one.</summary>
    private const int MaxOperationLength = 40;

    private readonly Call[] ring = new Call[Depth];
    private long calls;

    public void Record(string operation, IPAddress client)
    {
        string name = operation.Length <= MaxOperationLength ? operation : "an unknown operation";
        long number = Interlocked.Increment(ref calls);
        ring[number % Depth] = new Call(DateTime.UtcNow, name, client);
    }

    /// <summary>A line for each call, the newest first.</summary>
    public string[] Last(int wanted)
    {
        long newest = calls;
        int kept = (int)Math.Min(newest, Depth);
        string[] lines = new string[Math.Clamp(wanted, 0, kept)];
        for (int back = 0; back < lines.Length; back++)
            lines[back] = ring[(newest - back) % Depth].Describe();
        return lines;
    }

    private readonly record struct Call(DateTime Time, string Operation, IPAddress Client)
    {
        public string Describe() =>
            string.Create(
                CultureInfo.InvariantCulture,
                $"{Time:dd/MM/yyyy HH:mm:ss:ff} : Operation {Operation} requested from {Client}"
            );
    }
}
