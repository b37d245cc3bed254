using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace ApdEdge.Web;

/// <param name="Name">The bench's name.</param>
/// <param name="Listen">Where to listen.</param>
/// <param name="Token">What a change must bring; with none, only this machine may change the bench.</param>
/// <param name="Hosts">The names by which browsers may reach it, beside its addresses and its own name.</param>
/// <param name="Certificates">For TLS, its own certificate first; null for none.</param>
internal sealed record WebOptions(
    string Name,
    IPEndPoint Listen,
    string? Token,
    IReadOnlyList<string> Hosts,
    X509Certificate2Collection? Certificates
);

/// <summary>The HTTP API and the dashboard, on Kestrel.</summary>
internal sealed class WebInterface(
    WebOptions options,
    Catalogue catalogue,
    IServiceProvider services,
    ILogger<WebInterface> log
) : IControlInterface
{
    private const int MaxConnections = 200;

    private readonly Gatekeeper gatekeeper = new(options);
    private readonly DeviceApi devices = new(catalogue, options.Name);
    private readonly RunsApi runs = ActivatorUtilities.CreateInstance<RunsApi>(services);
    private readonly EventStream events = ActivatorUtilities.CreateInstance<EventStream>(services);
    private readonly CancellationTokenSource closing = new();
    private WebApplication? server;

    public async Task<string> OpenAsync()
    {
        ListenOptions? listening = null;
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory }
        );
        builder.Services.AddSingleton<IHostLifetime, QuietLifetime>();
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                KestrelServerLimits limits = kestrel.Limits;
                (
                    limits.MaxConcurrentConnections,
                    limits.MaxRequestBodySize,
                    limits.RequestHeadersTimeout,
                    limits.KeepAliveTimeout
                ) = (MaxConnections, DeviceApi.MaxBodyBytes, TimeSpan.FromSeconds(10), TimeSpan.FromMinutes(2));
                kestrel.AddServerHeader = false;
                kestrel.Listen(options.Listen, endpoint =>
                {
                    (listening, endpoint.Protocols) = (endpoint, HttpProtocols.Http1);
                    if (options.Certificates is { } chain)
                        endpoint.UseHttps(
                            new Microsoft.AspNetCore.Server.Kestrel.Https.HttpsConnectionAdapterOptions
                            {
                                ServerCertificate = chain[0],
                                ServerCertificateChain = chain,
                            }
                        );
                });
            });
        server = builder.Build();
        server.UseWebSockets().Run(AnswerAsync);
        try
        {
            await server.StartAsync();
        }
        catch (Exception error) when (error.GetBaseException() is SocketException cause)
        {
            await server.DisposeAsync();
            throw ConnectionListener.CannotListen(options.Listen, "Web:Port", cause);
        }
        return $"{(options.Certificates is null ? "http" : "https")}://{listening!.IPEndPoint}/";
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        await server!.StopAsync(patience.Token);
        await server.DisposeAsync();
    }

    private async Task AnswerAsync(HttpContext context)
    {
        try
        {
            gatekeeper.Admit(context);
            await RouteAsync(context);
        }
        catch (Exception error) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            if (error is ProblemException { Status: 401 or 403 } && context.Request.Method is "PUT" or "POST")
                log.LogWarning(
                    "HTTP {Client}: {Path} refused. {Reason}",
                    context.Connection.RemoteIpAddress,
                    UserText.Quote(context.Request.Path.Value),
                    error.Message
                );
            else if (
                error
                is not (
                    ProblemException
                    or InputException
                    or BenchFaultException
                    or Microsoft.AspNetCore.Http.BadHttpRequestException
                )
            )
                log.LogError(error, "HTTP: {Path} failed.", UserText.Quote(context.Request.Path.Value));
            await context.SendProblemAsync(error);
        }
    }

    private Task RouteAsync(HttpContext context)
    {
        string[] path = context.Request.Path.Value!.Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (path is ["api", not ("runs" or "calibrations") and var device, var member])
            return devices.MemberAsync(context, device, member, gatekeeper);
        context.Allow("GET");
        return path switch
        {
            ["health"] => devices.HealthAsync(context),
            ["metrics"] => context.SendAsync("text/plain; version=0.0.4; charset=utf-8", Metrics.Of(catalogue)),
            ["openapi.json"] => context.SendAsync(Replies.Json, OpenApi.Of(catalogue)),
            ["api"] => devices.AllAsync(context),
            ["api", "events"] => events.ServeAsync(context, closing.Token),
            ["api", "runs"] => runs.ListAsync(context),
            ["api", "runs", var run, var file] => runs.ScanFileAsync(context, run, file),
            ["api", "calibrations"] => runs.CalibrationsAsync(context),
            ["api", "calibrations", var calibration, var file] => runs.CalibrationFileAsync(context, calibration, file),
            ["api", var name] => devices.DeviceAsync(context, name),
            _ => DashboardFiles.SendAsync(context, path is [] ? "index.html" : string.Join('/', path)),
        };
    }
}
