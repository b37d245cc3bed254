using System.CommandLine;
using System.Net;
using ApdEdge.Instrument;

namespace ApdEdge.Cli;

/// <summary>For a container's health check, whose image has no HTTP client.</summary>
internal static class HealthCommand
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(8);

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
        IPEndPoint server = LocalServer(settings);
        byte[]? certificate = settings.Get(Keys.TlsCertificate) is { } path ? Certificates.Read(path)[0].RawData : null;
        string scheme = certificate is null ? "http" : "https";
        using SocketsHttpHandler handler = HandlerThatTrusts(certificate);
        using var http = new HttpClient(handler) { Timeout = Patience };
        try
        {
            using HttpResponseMessage answer = await http.GetAsync($"{scheme}://{server}/health", interrupt);
            Console.WriteLine(await answer.Content.ReadAsStringAsync(interrupt));
            return answer.IsSuccessStatusCode ? ExitCode.Done : ExitCode.Failed;
        }
        catch (Exception error)
            when (error is HttpRequestException or TaskCanceledException && !interrupt.IsCancellationRequested)
        {
            return ExitCode.Report(ExitCode.Failed, $"No server answers at {server}. Start `apd-edge serve`.");
        }
    }

    private static IPEndPoint LocalServer(BenchSettings settings)
    {
        IPAddress listen = settings.Get(Keys.Listen);
        int port = settings.Get(Keys.WebPort) ?? 0;
        if (port <= 0)
            throw new InputException($"This needs a fixed {Keys.WebPort.Key}.");
        if (listen.Equals(IPAddress.Any))
            return new IPEndPoint(IPAddress.Loopback, port);
        if (listen.Equals(IPAddress.IPv6Any))
            return new IPEndPoint(IPAddress.IPv6Loopback, port);
        return new IPEndPoint(listen, port);
    }

    /// <summary>The certificate is for the name that others use, so it is recognised by its bytes instead.</summary>
    private static SocketsHttpHandler HandlerThatTrusts(byte[]? certificate)
    {
        var handler = new SocketsHttpHandler { UseProxy = false };
        handler.SslOptions.RemoteCertificateValidationCallback = (_, shown, _, _) =>
            shown is not null && shown.GetRawCertData().SequenceEqual(certificate!);
        return handler;
    }
}
