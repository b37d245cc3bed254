using System.Net.Sockets;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using BadHttpRequestException = Microsoft.AspNetCore.Http.BadHttpRequestException;

namespace ApdEdge.Web;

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

    /// <summary>Once the server has started, this has the port that it was given.</summary>
    private ListenOptions? listening;

    public async Task<string> OpenAsync()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory }
        );
        builder.Services.AddSingleton<IHostLifetime, QuietLifetime>();
        builder.WebHost.UseKestrelCore().ConfigureKestrel(Configure);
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
        string scheme = options.Certificates is null ? "http" : "https";
        return $"{scheme}://{listening!.IPEndPoint}/";
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        await server!.StopAsync(patience.Token);
        await server.DisposeAsync();
    }

    private void Configure(KestrelServerOptions kestrel)
    {
        kestrel.Limits.MaxConcurrentConnections = MaxConnections;
        kestrel.Limits.MaxRequestBodySize = DeviceApi.MaxBodyBytes;
        kestrel.Limits.RequestHeadersTimeout = TimeSpan.FromSeconds(10);
        kestrel.Limits.KeepAliveTimeout = TimeSpan.FromMinutes(2);
        kestrel.AddServerHeader = false;
        kestrel.Listen(options.Listen, ConfigureEndpoint);
    }

    private void ConfigureEndpoint(ListenOptions endpoint)
    {
        listening = endpoint;
        endpoint.Protocols = HttpProtocols.Http1;
        if (options.Certificates is { } chain)
        {
            var tls = new HttpsConnectionAdapterOptions
            {
                ServerCertificate = chain[0],
                ServerCertificateChain = chain,
            };
            endpoint.UseHttps(tls);
        }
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
            Log(context, error);
            await context.SendProblemAsync(error);
        }
    }

    /// <summary>Logs the changes that were not allowed, and the program's own faults.</summary>
    private void Log(HttpContext context, Exception error)
    {
        string path = UserText.Quote(context.Request.Path.Value);
        bool isChange = context.Request.Method is "PUT" or "POST";
        bool isDenied = error is ProblemException { Status: 401 or 403 };
        bool isExpected = error is ProblemException or InputException or BenchFaultException or BadHttpRequestException;
        if (isChange && isDenied)
            log.LogWarning(
                "HTTP {Client}: {Path} refused. {Reason}",
                context.Connection.RemoteIpAddress,
                path,
                error.Message
            );
        else if (!isExpected)
            log.LogError(error, "HTTP: {Path} failed.", path);
    }

    private Task RouteAsync(HttpContext context)
    {
        string[] path = context.Request.Path.Value!.Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (path is ["api", var device, var member] && device is not ("runs" or "calibrations"))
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
            [] => DashboardFiles.SendAsync(context, "index.html"),
            _ => DashboardFiles.SendAsync(context, string.Join('/', path)),
        };
    }
}
