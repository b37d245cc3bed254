using ApdEdge.Instrument;
using TangoCS;

namespace ApdEdge.Drivers;

/// <summary>A device with a writable Position, the state MOVING, a command Stop or Abort, and perhaps Home.</summary>
internal sealed class TangoMotor : IDisposable
{
    private readonly DeviceProxy device;

    /// <summary>A connection of its own, so that a stop does not queue behind a call that is awaited.</summary>
    private readonly DeviceProxy stopper;
    private volatile Facts? facts;
    private string? stop;

    public TangoMotor(string address, TimeSpan timeout)
    {
        try
        {
            (device, stopper) = (
                new DeviceProxy(address) { Timeout = timeout },
                new DeviceProxy(address) { Timeout = timeout }
            );
        }
        catch (DevFailedException failure)
        {
            throw new InputException($"Stage:Address names no Tango motor. {failure.Message}");
        }
    }

    public string Name => device.Name;

    /// <summary>Completes when every stop has been answered, so that none can overtake the next move.</summary>
    public Task Halting { get; private set; } = Task.CompletedTask;

    public Task<string> IdentifyAsync() =>
        CallAsync(known =>
            Task.FromResult($"{Name}, with {stop}{(known.Home is null ? " and no Home" : " and Home")}")
        );

    public Task<(double Mm, bool Moving, string? Hindrance)> PollAsync() =>
        CallAsync(async known =>
        {
            DevState state = await device.StateAsync();
            string? hindrance = state is DevState.On or DevState.Standby or DevState.Moving or DevState.Running
                ? null
                : $"{Name} is in {state.ToString().ToUpperInvariant()}, {UserText.Quote(await device.StatusAsync())}";
            if (state is DevState.Fault or DevState.Unknown)
                throw new BenchFaultException($"The Tango motor {hindrance}.");
            return
                (await device.ReadAsync("Position")).Value is IConvertible value and (double or float)
                && value.ToDouble(null) is var position
                && double.IsFinite(position)
                ? (position * known.MmPerUnit, state is DevState.Moving or DevState.Running, hindrance)
                : throw new BenchFaultException($"The Tango motor {Name} sent a garbled position. Check it.");
        });

    public Task MoveAsync(double mm) =>
        CallAsync(async known =>
        {
            await device.WriteAsync(
                "Position",
                known.Single ? (float)(mm / known.MmPerUnit) : (object)(mm / known.MmPerUnit)
            );
            return true;
        });

    public Task HomeAsync() =>
        CallAsync(known =>
            device.CommandAsync(
                known.Home
                    ?? throw new BenchFaultException(
                        $"The Tango motor {Name} has no command Home. Home it in its own system."
                    )
            )
        );

    public void Halt()
    {
        if (stop is { } command)
            Halting = Task.WhenAll(
                Halting.IsCompleted ? Task.CompletedTask : Halting,
                stopper.CommandAsync(command).ContinueWith(call => call.Exception, TaskScheduler.Default)
            );
    }

    public void Dispose()
    {
        device.Dispose();
        stopper.Dispose();
    }

    private async Task<T> CallAsync<T>(Func<Facts, Task<T>> call)
    {
        try
        {
            return await call(facts ??= await LearnAsync());
        }
        catch (DevFailedException failure)
        {
            facts = null;
            throw new BenchFaultException(
                $"The Tango motor {Name} failed: {UserText.Printable(failure.Message)}",
                failure
            );
        }
    }

    private async Task<Facts> LearnAsync()
    {
        string[] commands =
        [
            .. (await device.ListCommandsAsync())
                .Where(command => command.InType == TangoType.DevVoid)
                .Select(command => command.Name),
        ];
        string? Find(string name) =>
            commands.FirstOrDefault(command => command.Equals(name, StringComparison.OrdinalIgnoreCase));
        stop = Find("Stop")
            ?? Find("Abort")
            ?? throw new BenchFaultException(
                $"The Tango device {Name} has no command Stop or Abort, so it will not be used as a motor."
            );
        AttributeConfig position = await device.GetConfigAsync("Position");
        string unit = position[AttributeProperty.Unit] is "" or "No unit" ? "mm" : position[AttributeProperty.Unit];
        await stopper.PingAsync();
        return new Facts(
            (double?)Dimension.Length.Factor(unit)
                ?? throw new BenchFaultException(
                    $"The position of the Tango motor {Name} is in {UserText.Quote(unit)}, which is no length."
                ),
            position.Type == TangoType.DevFloat,
            Find("Home")
        );
    }

    private sealed record Facts(double MmPerUnit, bool Single, string? Home);
}
