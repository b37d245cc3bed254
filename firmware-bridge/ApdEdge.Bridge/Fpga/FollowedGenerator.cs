using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>
/// An outside generator. While it makes the gates the bridge follows them, even if it is otherwise the prescaler.
/// </summary>
internal sealed class FollowedGenerator(IGenerator generator, WindowCounter bridge) : IGenerator, IDisposable
{
    public string Description => generator.Description;

    public Nature Nature => generator.Nature;

    public Task<string> IdentifyAsync(CancellationToken cancellation) => generator.IdentifyAsync(cancellation);

    public TriggerSetting Nearest(double frequencyHz) => generator.Nearest(frequencyHz);

    public void Check(TriggerSetting setting) => generator.Check(setting);

    public async Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation)
    {
        await bridge.UseGateAsync(new GateSetting(GateMode.Follow), cancellation);
        await generator.ApplyAsync(setting, cancellation);
    }

    public Task<string> ReadStateAsync(CancellationToken cancellation) => generator.ReadStateAsync(cancellation);

    public Task RestoreAsync(string state, CancellationToken cancellation) =>
        generator.RestoreAsync(state, cancellation);

    public void Dispose() => (generator as IDisposable)?.Dispose();
}
