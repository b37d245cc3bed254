using System.Runtime.InteropServices;

namespace ApdEdge.TestKit;

/// <summary>
/// A serial port for a driver to open by a path, with the instrument's end of the cable here. Disposing it unplugs it.
/// </summary>
public sealed class PseudoTerminal : IDisposable
{
    private readonly int master;
    private readonly int slave;
    private readonly string link;

    /// <param name="link">The path, which a later terminal may take over.</param>
    public PseudoTerminal(string link)
    {
        const int ReadWriteNoTerminalCloseOnExec = 0x2 | 0x100 | 0x80000;
        this.link = link;
        byte[] name = new byte[64],
            settings = new byte[256];
        master = posix_openpt(ReadWriteNoTerminalCloseOnExec);
        if (master < 0 || unlockpt(master) != 0 || ptsname_r(master, name, name.Length) != 0)
            throw new IOException("No pseudo-terminal can be had.");

        // Held open and raw, so that nothing echoes or hangs up while the driver has it closed.
        slave = open(name, ReadWriteNoTerminalCloseOnExec);
        _ = tcgetattr(slave, settings);
        cfmakeraw(settings);
        _ = tcsetattr(slave, 0, settings);
        File.CreateSymbolicLink(link, System.Text.Encoding.ASCII.GetString(name).TrimEnd('\0'));
    }

    /// <summary>What the driver has sent, waiting at most so long for it.</summary>
    public byte[] Read(int timeoutMs)
    {
        byte[] buffer = new byte[4096];
        return poll([master, 1], 1, timeoutMs) > 0
            ? buffer[..(int)Math.Max(0, read(master, buffer, buffer.Length))]
            : [];
    }

    public void Write(byte[] bytes)
    {
        if (bytes.Length > 0 && write(master, bytes, bytes.Length) != bytes.Length)
            throw new IOException("The pseudo-terminal is full.");
    }

    public void Dispose()
    {
        File.Delete(link);
        _ = close(master);
        _ = close(slave);
    }

    [DllImport("libc")]
    private static extern int posix_openpt(int flags);

    [DllImport("libc")]
    private static extern int unlockpt(int file);

    [DllImport("libc")]
    private static extern int ptsname_r(int file, byte[] name, nint length);

    [DllImport("libc")]
    private static extern int open(byte[] path, int flags);

    [DllImport("libc")]
    private static extern int tcgetattr(int file, byte[] settings);

    [DllImport("libc")]
    private static extern void cfmakeraw(byte[] settings);

    [DllImport("libc")]
    private static extern int tcsetattr(int file, int when, byte[] settings);

    [DllImport("libc")]
    private static extern int poll(int[] watch, nuint count, int timeoutMs);

    [DllImport("libc")]
    private static extern nint read(int file, byte[] buffer, nint count);

    [DllImport("libc")]
    private static extern nint write(int file, byte[] buffer, nint count);

    [DllImport("libc")]
    private static extern int close(int file);
}
