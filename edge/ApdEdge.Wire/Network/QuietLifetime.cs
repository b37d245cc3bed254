using Microsoft.Extensions.Hosting;

namespace ApdEdge.Wire;

/// <summary>For a host that leaves signals to the command that runs it.</summary>
internal sealed class QuietLifetime : IHostLifetime
{
    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
