using System.IO.Ports;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;
using ApdEdge.Wire;

namespace ApdEdge.Drivers;

/// <summary>What an instrument is called, and how it is usually reached.</summary>
internal sealed record LinkKind(string Instrument, int Baud, Handshake Handshake, int? TcpPort = null);

/// <summary>A serial port, as <c>/dev/ttyUSB0</c> or <c>/dev/ttyUSB0@921600</c>, or a socket, as <c>host</c> or <c>host:port</c>.</summary>
internal sealed record LinkAddress(LinkKind Kind, string Place, int Number, TimeSpan Timeout)
{
    public bool IsSerial => Place.StartsWith('/');

    public string Description => $"{Kind.Instrument} on {(IsSerial ? Place : $"{Place}:{Number}")}";

    public static LinkAddress Parse(string? text, string setting, LinkKind kind, TimeSpan timeout)
    {
        Match match = Regex.Match(
            text?.Trim() ?? "",
            @"^(?:(?<place>/[^@\p{C}]+)(?:@(?<number>[0-9]{3,7}))?|(?:tcp://)?(?<place>[A-Za-z0-9._-]+|\[[0-9A-Fa-f:]+])(?::(?<number>[0-9]{1,5}))?)\z"
        );
        string place = match.Groups["place"].Value;
        int? number =
            match.Groups["number"].Success ? int.Parse(match.Groups["number"].Value)
            : place.StartsWith('/') ? kind.Baud
            : kind.TcpPort;
        return match.Success && number is { } known && (place.StartsWith('/') || known is > 0 and < 65_536)
            ? new LinkAddress(kind, place, known, timeout)
            : throw new InputException(
                $"{setting} must say where the {kind.Instrument} is, as /dev/ttyUSB0, /dev/ttyUSB0@{kind.Baud} or host:port{(text is null ? "" : $", not {UserText.Quote(text)}")}."
            );
    }

    /// <summary>The stream, and how to ask whether bytes wait in it.</summary>
    public async Task<(Stream Stream, Func<int> Waiting)> OpenAsync()
    {
        if (IsSerial)
        {
            try
            {
                SerialPort port = DeviceFile.OpenSerial(Place, Number, Kind.Handshake);
                port.WriteTimeout = (int)Timeout.TotalMilliseconds;
                return (port.BaseStream, () => port.BytesToRead);
            }
            catch (BenchFaultException fault)
            {
                throw new BenchFaultException($"The {Kind.Instrument} cannot be reached: {fault.Message}", fault);
            }
        }

        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
            SendTimeout = (int)Timeout.TotalMilliseconds,
        };
        try
        {
            using var patience = new CancellationTokenSource(Timeout);
            await socket.ConnectAsync(Place.Trim('[', ']'), Number, patience.Token);
            return (new NetworkStream(socket, ownsSocket: true), () => socket.Available);
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            socket.Dispose();
            throw new BenchFaultException(
                $"The {Description} cannot be reached: {(error is SocketException ? error.Message : "no answer")}. Check its power, its cable and the address.",
                error
            );
        }
    }
}
