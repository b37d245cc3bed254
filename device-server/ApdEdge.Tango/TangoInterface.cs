using System.Net;
using System.Net.Sockets;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using TangoCS;

namespace ApdEdge.Tango;

/// <summary>The bench as a Tango device server.</summary>
internal sealed class TangoInterface(
    TangoSite site,
    TangoServerOptions options,
    Catalogue catalogue,
    Acquisition acquisition,
    ChangeSignal changes,
    IHostApplicationLifetime lifetime,
    ILogger<TangoInterface> log
) : IControlInterface
{
    private const int MaxRequestBytes = 1 << 18;

    private readonly CancellationTokenSource closing = new();
    private TangoServer? server;
    private Task pumping = Task.CompletedTask;

    public async Task<string> OpenAsync()
    {
        TangoDevice[] devices =
        [
            .. catalogue.Devices.Select(spec => DeviceMapping.Build(spec, site.NameOf(spec.Name), catalogue)),
        ];
        var pump = new EventPump(catalogue.Devices.Zip(devices));
        server = await StartServerAsync(devices);
        pumping = Task.Run(() => pump.RunAsync(acquisition.Samples, changes, closing.Token));
        _ = server.Killed.ContinueWith(_ => ObeyKill(), TaskScheduler.Default);
        return $"tango://{server.Host}:{server.Port}/{devices[0].Name}#dbase=no";
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        await pumping;
        if (server is not null)
            await server.DisposeAsync();
    }

    private async Task<TangoServer> StartServerAsync(TangoDevice[] devices)
    {
        TangoServerOptions ours = options with { MaxRequestBytes = MaxRequestBytes, OnDatabaseTrouble = Report };
        try
        {
            return await TangoServer.StartAsync(ours, devices);
        }
        catch (SocketException error)
        {
            int port = (int)error.Data["port"]!;
            throw ConnectionListener.CannotListen(new IPEndPoint(options.Listen, port), SettingOf(port), error);
        }
    }

    private string SettingOf(int port)
    {
        if (port == options.Port)
            return "Tango:Port";
        if (port == options.EventPort)
            return "Tango:EventPort";
        return "Tango:HeartbeatPort";
    }

    private void ObeyKill()
    {
        log.LogInformation("Tango: a client has sent Kill.");
        lifetime.StopApplication();
    }

    private void Report(DevFailedException? trouble)
    {
        if (trouble is null)
            log.LogInformation("Tango: the devices are exported in the database.");
        else if (trouble.Reason == "DB_DeviceNotDefined")
            log.LogWarning(
                "Tango: {Server} is not fully defined in the database. "
                    + "Run `apd-edge tango register`; no restart is needed.",
                site.ServerName
            );
        else
            log.LogWarning("Tango: {Trouble} The devices are exported once that is over.", trouble.Message);
    }
}
