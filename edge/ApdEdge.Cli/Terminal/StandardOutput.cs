using Microsoft.Win32.SafeHandles;

namespace ApdEdge.Cli;

internal static class StandardOutput
{
    private const int Descriptor = 1;

    /// <summary>
    /// Unlike the console's stream, this reports a pipe whose reader has gone, so that <c>| head</c> ends the program.
    /// </summary>
    public static Stream Open()
    {
        if (OperatingSystem.IsWindows())
            return Console.OpenStandardOutput();
        var raw = new FileStream(new SafeFileHandle(Descriptor, ownsHandle: false), FileAccess.Write, bufferSize: 0);

        // On a file, a FileStream keeps its own position, and the shell's next writer would start over it.
        return raw.CanSeek ? Console.OpenStandardOutput() : raw;
    }
}
