using ApdEdge.Instrument;
using ApdEdge.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace ApdEdge.Cli;

/// <summary>The running program: the instrument on its bench, and the interfaces to it.</summary>
internal sealed class BenchHost : IAsyncDisposable
{
    private readonly IHost host;
    private readonly BenchSettings settings;
    private readonly List<IControlInterface> open = [];

    /// <param name="settings">Choose the parts.</param>
    /// <param name="journal">Stays the caller's to dispose.</param>
    /// <param name="adjust">Replaces services, for tests.</param>
    public BenchHost(BenchSettings settings, IJournal journal, Action<IServiceCollection>? adjust = null)
    {
        this.settings = settings;
        var calibrations = new CalibrationStore(settings.DataDirectory);
        CountingSetup first = BenchAssembly.FirstSetup(settings, calibrations);
        Bench bench = BenchAssembly.Build(settings, calibrations, first, Get<Acquisition>);
        var memory = new BenchMemory(settings.DataDirectory);
        if (!settings.IsGiven(Keys.GateDelay) && memory.Recall(IBenchMemory.GateDelayOf(bench.Trigger)) is { } aligned)
            first = first.With(
                first.Trigger with
                {
                    GateDelaySeconds = bench.Trigger.NearestDelay(
                        first.Trigger,
                        TriggerSetting.GateDelayBounds.Parse(aligned, "The remembered gate delay")
                    ),
                }
            );
        bench.Trigger.Check(first.Trigger);

        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder
            .Logging.AddFilter("Microsoft", LogLevel.Warning)
            .AddConsoleFormatter<PlainLogFormatter, ConsoleFormatterOptions>()
            .AddConsole(console =>
                (console.FormatterName, console.LogToStandardErrorThreshold, console.QueueFullMode) = (
                    PlainLogFormatter.Id,
                    LogLevel.Trace,
                    ConsoleLoggerQueueFullMode.DropWrite
                )
            );
        builder
            .Services.AddInstrument()
            .AddSingleton(bench)
            .AddSingleton(first)
            .AddSingleton(journal)
            .AddSingleton<ICalibrationStore>(calibrations)
            .AddSingleton<IBenchMemory>(memory)
            .AddSingleton<IRunFiles>(_ => new RunFiles(journal, calibrations))
            .AddSingleton<IHostLifetime, QuietLifetime>();
        adjust?.Invoke(builder.Services);
        host = builder.Build();
    }

    public T Get<T>()
        where T : notnull => host.Services.GetRequiredService<T>();

    /// <summary>Opens the interfaces, and returns their addresses. One that cannot open is a fault if they are required, else a warning.</summary>
    public async Task<List<string>> OpenInterfacesAsync(bool required)
    {
        List<string> addresses = [];
        foreach (var (name, control) in Interfaces.Build(settings, host.Services))
        {
            try
            {
                addresses.Add(await control.OpenAsync());
                open.Add(control);
            }
            catch (BenchFaultException fault) when (!required)
            {
                Get<ILogger<BenchHost>>().LogWarning("Going on without {Interface}. {Fault}", name, fault.Message);
            }
        }
        return addresses;
    }

    /// <summary>Starts the instrument. The token that it returns fires on an interrupt, or when a client ends the program.</summary>
    public async Task<CancellationToken> StartAsync(CancellationToken interrupt)
    {
        IHostApplicationLifetime lifetime = Get<IHostApplicationLifetime>();
        await host.StartAsync(CancellationToken.None);
        interrupt.Register(lifetime.StopApplication);
        return lifetime.ApplicationStopping;
    }

    /// <summary>Starts for one job, with whichever interfaces will open, and says so.</summary>
    public async Task<CancellationToken> StartForAsync(string job, CancellationToken interrupt)
    {
        List<string> addresses = await OpenInterfacesAsync(required: false);
        await Console.Error.WriteLineAsync(
            $"{job} on {(Get<Bench>().Simulated ? "a SIMULATED" : "the")} bench"
                + (addresses.Count > 0 ? $", live at {string.Join(' ', addresses)}" : ".")
        );
        return await StartAsync(interrupt);
    }

    /// <summary>Stops the stage and closes the run before the interfaces go, so that clients hear of it.</summary>
    public async ValueTask DisposeAsync()
    {
        await host.StopAsync();
        await Task.WhenAll(open.Select(control => control.DisposeAsync().AsTask()));
        Get<Bench>().Dispose();
        await ((IAsyncDisposable)host).DisposeAsync();
    }
}
