using Microsoft.Win32.SafeHandles;

namespace ApdEdge.Cli;

internal static class StandardOutput
{
    /// <summary>
    /// Unlike the console's stream, this reports a pipe whose reader has gone, so that <c>| head</c> ends the program.
    /// </summary>
    public static Stream Open()
    {
        FileStream? raw = OperatingSystem.IsWindows()
            ? null
            : new(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, 0);

        // On a file, a FileStream keeps its own position, and the shell's next writer would start over it.
        return raw is { CanSeek: false } ? raw : Console.OpenStandardOutput();
    }
}
