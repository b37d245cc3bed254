using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>Work that cannot be cancelled, only left behind, such as a read from a pipe or an export.</summary>
internal static class BlockingWork
{
    public static async Task RunAsync(Action work, CancellationToken interrupt)
    {
        try
        {
            await Task.Run(work, CancellationToken.None).WaitAsync(interrupt);
        }
        finally
        {
            WholeFile.DiscardDrafts();
        }
    }
}
