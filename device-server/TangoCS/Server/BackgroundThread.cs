namespace TangoCS;

/// <summary>
/// The server's threads. They keep no program from ending, and have small stacks, since each client has one.
/// </summary>
internal static class BackgroundThread
{
    private const int StackBytes = 256 * 1024;

    public static void Start(string name, ThreadStart work)
    {
        var thread = new Thread(work, StackBytes) { IsBackground = true, Name = name };
        thread.Start();
    }
}
