using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace ApdEdge.TestKit;

/// <summary>Another program that a test runs against, and ends.</summary>
public sealed class Peer : IDisposable
{
    private readonly Process process;

    /// <summary>Starts it, and waits for a line of output that holds <paramref name="ready"/>.</summary>
    public Peer(string ready, string? tangoHost, string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true };
        start.Environment["TANGO_HOST"] = tangoHost;
        process = Process.Start(start)!;
        for (string? line = ""; !line.Contains(ready, StringComparison.Ordinal); )
            line = process.StandardOutput.ReadLine()
                ?? throw new InvalidOperationException($"{program} ended before it was ready.");
        _ = process.StandardOutput.BaseStream.CopyToAsync(Stream.Null);
    }

    /// <summary>A port below those that the system hands out, so that it stays free while a server restarts.</summary>
    public static int FreePort()
    {
        while (true)
        {
            using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                probe.Bind(new IPEndPoint(IPAddress.Loopback, Random.Shared.Next(15_000, 32_000)));
                return ((IPEndPoint)probe.LocalEndPoint!).Port;
            }
            catch (SocketException)
            {
                // Taken; try another.
            }
        }
    }

    /// <summary>The stock C++ test server, with the device sys/tg_test/1.</summary>
    public static Peer TangoTest(int port, string? database) =>
        new(
            "Ready to accept",
            database,
            "/usr/lib/tango/TangoTest",
            [
                "test",
                .. database is null ? new[] { "-nodb", "-dlist", "sys/tg_test/1" } : [],
                "-ORBendPoint",
                $"giop:tcp:127.0.0.1:{port}",
            ]
        );

    public static void Run(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true })!;
        process.WaitForExit();
        if (process.ExitCode != 0)
            throw new InvalidOperationException($"{program} failed with status {process.ExitCode}.");
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
