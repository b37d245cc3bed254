using System.IO.Ports;
using ApdEdge.Instrument;

namespace ApdEdge.Wire;

/// <summary>Opens the files under /dev, and says what to do when they are absent or forbidden.</summary>
internal static class DeviceFile
{
    public static void Require(string path, string group, string ifAbsent)
    {
        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Explain(path, group, ifAbsent, error);
        }
    }

    public static SerialPort OpenSerial(string path, int baud, Handshake handshake)
    {
        var port = new SerialPort(path, baud) { Handshake = handshake };
        try
        {
            port.Open();
            return port;
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentException or InvalidOperationException)
        {
            port.Dispose();
            string seen = string.Join(
                ", ",
                Directory.Exists("/dev/serial/by-id") ? Directory.GetFiles("/dev/serial/by-id") : ["none"]
            );
            throw Explain(
                path,
                "dialout",
                $"Plug it in, or correct the address. USB serial ports seen: {seen}.",
                error
            );
        }
    }

    /// <summary>Closing a port that was unplugged fails, and leaves nothing to do.</summary>
    public static void Close(SerialPort? port)
    {
        try
        {
            port?.Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException) { }
    }

    private static BenchFaultException Explain(string path, string group, string ifAbsent, Exception error) =>
        new(
            !Path.Exists(path) || new FileInfo(path).ResolveLinkTarget(returnFinalTarget: true) is { Exists: false }
                    ? $"{path} does not exist. {ifAbsent}".TrimEnd()
                : error is UnauthorizedAccessException && error.InnerException?.HResult != 16
                    ? $"{path} may not be opened by the user {Environment.UserName}. Run `sudo usermod -aG {group} {Environment.UserName}`, and log in again."
                : $"{path} cannot be opened: {error.GetBaseException().Message.TrimEnd('.')}. Another program may have it.",
            error
        );
}
