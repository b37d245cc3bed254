using System.CommandLine;
using System.Net;
using ApdEdge.Instrument;

namespace ApdEdge.Cli;

/// <summary>For a container's health check, whose image has no HTTP client.</summary>
internal static class HealthCommand
{
    public static Command Create()
    {
        var command = new Command(
            "health",
            "Asks the server that runs here with the same settings how it is; it fails unless all is well."
        );
        command.SetAction((parsed, interrupt) => RunAsync(parsed.Settings(), interrupt));
        return command;
    }

    private static async Task<int> RunAsync(BenchSettings settings, CancellationToken interrupt)
    {
        IPAddress listen = settings.Get(Keys.Listen);
        var server = new IPEndPoint(
            listen.Equals(IPAddress.Any) ? IPAddress.Loopback
                : listen.Equals(IPAddress.IPv6Any) ? IPAddress.IPv6Loopback
                : listen,
            settings.Get(Keys.WebPort) is > 0 and var port
                ? port
                : throw new InputException($"This needs a fixed {Keys.WebPort.Key}.")
        );
        // The certificate is for the name that others use, so it is recognised instead.
        byte[]? own = settings.Get(Keys.TlsCertificate) is { } path ? Certificates.Read(path)[0].RawData : null;
        using var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            SslOptions =
            {
                RemoteCertificateValidationCallback = (_, shown, _, _) =>
                    shown?.GetRawCertData().SequenceEqual(own!) == true,
            },
        };
        using var http = new HttpClient(handler) { Timeout = TimeSpan.FromSeconds(8) };
        try
        {
            using HttpResponseMessage answer = await http.GetAsync(
                $"{(own is null ? "http" : "https")}://{server}/health",
                interrupt
            );
            Console.WriteLine(await answer.Content.ReadAsStringAsync(interrupt));
            return answer.IsSuccessStatusCode ? ExitCode.Done : ExitCode.Failed;
        }
        catch (Exception error)
            when (error is HttpRequestException or TaskCanceledException && !interrupt.IsCancellationRequested)
        {
            return ExitCode.Report(ExitCode.Failed, $"No server answers at {server}. Start `apd-edge serve`.");
        }
    }
}
