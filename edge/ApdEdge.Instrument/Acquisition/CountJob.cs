using System.Threading.Channels;

namespace ApdEdge.Instrument;

/// <summary>Counts where the stage is, for one reader that must get every sample.</summary>
/// <param name="most">The samples to count; fewer if a recording ends first.</param>
/// <param name="acquisition">Counts them.</param>
internal sealed class CountJob(long most, Acquisition acquisition) : Job
{
    /// <summary>Beyond these, counting waits for the reader, and a counter that cannot wait reports a fault.</summary>
    private const int QueuedSamples = 20_000;

    private readonly Channel<Sample> queue = Channel.CreateBounded<Sample>(QueuedSamples);
    private long counted;

    public override string Name => "the count";

    public override JobKind Kind => JobKind.Count;

    public override bool CanWait => false;

    public ChannelReader<Sample> Samples => queue.Reader;

    /// <summary>Says how the recording ended, if that is what ended the count.</summary>
    public string? EndOfRecording { get; private set; }

    protected override async Task WorkAsync(CancellationToken cancellation)
    {
        async ValueTask<bool> PassOnAsync(CountWindow _, Sample sample)
        {
            await queue.Writer.WriteAsync(sample, cancellation);
            counted++;
            return counted < most;
        }

        CountingSetup setup = acquisition.Setup;
        try
        {
            await acquisition.CountForJobAsync(setup, setup.Request(label: 0), PassOnAsync, cancellation);
        }
        catch (RecordingEndedException ended)
        {
            EndOfRecording = ended.Message;
        }
    }

    protected override Task<string?> FinishAsync(RunState state, string? reason)
    {
        queue.Writer.Complete();
        return Task.FromResult(reason);
    }
}
