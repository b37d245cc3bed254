using System.Net.Sockets;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>Where a list of click times comes from.</summary>
/// <param name="Name">For messages.</param>
/// <param name="IsLive">Whether the sender sets the pace. If not, it is a file, which the bench's clock paces.</param>
/// <param name="CanReopen">Whether <paramref name="Open"/> may be called again.</param>
/// <param name="Open">Blocks until the list can be read.</param>
internal sealed partial record ClickSource(string Name, bool IsLive, bool CanReopen, Func<Stream> Open)
{
    /// <summary>Reads a file's path, <c>-</c> or <c>host:port</c>.</summary>
    /// <param name="address">The setting's value.</param>
    /// <param name="openFile">Opens a user's file.</param>
    /// <param name="timeout">For connecting.</param>
    public static ClickSource Parse(string? address, Func<string, Stream> openFile, TimeSpan timeout)
    {
        if (address is null)
            throw new InputException(
                "Counter:Driver=recorded needs Counter:Address: a file of click times, - or host:port."
            );
        if (address == "-")
            return new ClickSource("standard input", IsLive: true, CanReopen: false, Console.OpenStandardInput);
        string name = UserText.Printable(address);
        Match socket = HostAndPort().Match(address);
        if (socket.Success && !File.Exists(address))
        {
            int port = (int)Bounds.Count(1, 65_535).Parse(socket.Groups["port"].Value, "The port of Counter:Address");
            string host = socket.Groups["host"].Value.Trim('[', ']');
            return new ClickSource(name, IsLive: true, CanReopen: true, () => Connect(host, port, name, timeout));
        }

        // A misspelt name is better refused at the start than reported as a fault for ever.
        if (!File.Exists(address))
            openFile(address).Dispose();
        // A pipe has no length, and can be read only once.
        bool isPipe = new FileInfo(address).Length == 0 || address.StartsWith("/dev/", StringComparison.Ordinal);
        return new ClickSource(name, IsLive: isPipe, CanReopen: !isPipe, () => openFile(address));
    }

    private static SenderStream Connect(string host, int port, string name, TimeSpan timeout)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            using var patience = new CancellationTokenSource(timeout);
            socket.ConnectAsync(host, port, patience.Token).AsTask().GetAwaiter().GetResult();
            return new SenderStream(socket, name);
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            socket.Dispose();
            string cause = error is SocketException ? error.Message : "no answer";
            throw new BenchFaultException(
                $"Cannot connect to the click sender at {name}: {cause}. Start it, or correct Counter:Address.",
                error
            );
        }
    }

    [GeneratedRegex(@"^(?<host>[A-Za-z0-9._-]+|\[[0-9A-Fa-f:]+\]):(?<port>[0-9]+)\z")]
    private static partial Regex HostAndPort();

    /// <summary>
    /// A sender says <c># end</c> when it is done, so a connection that just ends was lost, perhaps in mid-line.
    /// </summary>
    private sealed class SenderStream(Socket socket, string name) : NetworkStream(socket, ownsSocket: true)
    {
        public override int Read(byte[] buffer, int offset, int count)
        {
            try
            {
                int read = base.Read(buffer, offset, count);
                return read > 0 ? read : throw Lost(null);
            }
            catch (IOException error)
            {
                throw Lost(error);
            }
        }

        private BenchFaultException Lost(IOException? cause) =>
            new($"The connection to the click sender at {name} was lost. Check the sender and the network.", cause);
    }
}
