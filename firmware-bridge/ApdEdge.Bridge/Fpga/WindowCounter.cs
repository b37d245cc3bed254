using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Bridge;

/// <summary>When, after a gate, the detector's pulse is taken for its click.</summary>
internal sealed record Acceptance(double DelaySeconds, double WidthSeconds);

/// <summary>The FPGA bridge as the bench's counter. Its calls block a pool thread, one at a time.</summary>
internal sealed class WindowCounter(IBridgePort port, Acceptance acceptance) : IIntervalCounter, IDisposable
{
    /// <summary>Beyond this, rates that are computed with the nominal frequency would be visibly wrong.</summary>
    private const double FrequencyTolerance = 1e-3;

    private readonly HostLink link = new(port);
    private readonly Queue<uint[]> records = [];
    private readonly Lock gate = new();
    private GateSetting wanted = new(GateMode.Follow);
    private CountingRequest request;
    private uint fetched;
    private uint delivered;

    public string Description => port.Description;

    public Nature Nature => port.Nature;

    public long Retries => link.Retries;

    public async Task<string> IdentifyAsync(CancellationToken cancellation)
    {
        await UseGateAsync(wanted, cancellation);
        return $"{Description}, gateware {RegisterMap.Identity:X8}";
    }

    /// <summary>
    /// Counts with an acceptance of one tick at each delay in turn, and returns the delay that centres the usual width
    /// on the pulses.
    /// </summary>
    public async Task<double> FindAcceptanceAsync(CountingRequest window, CancellationToken cancellation)
    {
        Acceptance usual = acceptance;
        List<long> clicks = [];
        try
        {
            while (clicks.Count < Math.Min(32, RegisterMap.TickHz / window.FrequencyHz))
            {
                acceptance = new Acceptance(clicks.Count / RegisterMap.TickHz, 1 / RegisterMap.TickHz);
                await RestartAsync(window, cancellation);
                clicks.Add((await ReadAsync(cancellation)).Clicks);
            }
        }
        finally
        {
            acceptance = usual;
        }

        return clicks.Max() >= 20 && clicks.Max() > 0.3 * clicks.Sum()
            ? Math.Max(0, clicks.IndexOf(clicks.Max()) - ((int)Ticks(usual.WidthSeconds) - 1) / 2) / RegisterMap.TickHz
            : throw new BenchFaultException(
                $"The {Description} sees too few pulses, or none in step with the gate. Let in some light, and check the cables."
            );
    }

    /// <summary>
    /// Sets where the gate comes from. It is set again whenever the bridge turns out to have lost it.
    /// </summary>
    public Task UseGateAsync(GateSetting setting, CancellationToken cancellation) =>
        Task.Run(
            () =>
                Locked(() =>
                {
                    wanted = setting;
                    EnsureGate();
                }),
            cancellation
        );

    public Task RestartAsync(CountingRequest request, CancellationToken cancellation) =>
        Task.Run(() => Locked(() => Start(request, 0, 0)), cancellation);

    public async ValueTask<CountWindow> ReadAsync(CancellationToken cancellation)
    {
        var pause = TimeSpan.FromSeconds(Math.Clamp(request.GatesPerWindow / request.FrequencyHz / 4, 1e-4, 0.02));
        for (int idle = 0; records.Count == 0; idle++)
        {
            await port.WaitAsync(pause, cancellation);

            // A lost gate or a reset raises no data-ready line, so the status is also read now and then.
            if (port.MayHaveData || idle % 8 == 7)
                await Task.Run(() => Locked(Fetch), cancellation);
        }
        return Judge(records.Dequeue());
    }

    public async Task<(IntervalCounts Counts, CountWindow Window)> CountIntervalsAsync(
        CountingRequest request,
        int binShift,
        CancellationToken cancellation
    )
    {
        await Task.Run(() => Locked(() => Start(request, 1, binShift)), cancellation);
        CountWindow window = await ReadAsync(cancellation);
        uint[] bins = [];
        await Task.Run(
            () => Locked(() => bins = link.Read(RegisterMap.HistogramBase, IntervalCounts.BinCount)),
            cancellation
        );
        return (
            new IntervalCounts(
                window.Gates,
                window.Clicks,
                window.QuietGates,
                window.QuietClicks,
                request.QuietAfter,
                binShift,
                [.. bins.Select(bin => (long)bin)]
            ),
            window
        );
    }

    public void Dispose() => port.Dispose();

    private static uint Ticks(double seconds) => (uint)Math.Round(seconds * RegisterMap.TickHz);

    /// <summary>
    /// After any failure the port is opened anew, since the device may have been unplugged and put back.
    /// </summary>
    private void Locked(Action work)
    {
        lock (gate)
        {
            try
            {
                work();
            }
            catch (BenchFaultException)
            {
                port.Close();
                throw;
            }
        }
    }

    private void EnsureGate()
    {
        uint[] now = link.Read(0, (int)Register.GateFall + 1);
        if (now[(int)Register.Identity] != RegisterMap.Identity)
            throw new BenchFaultException(
                $"The {Description} has the identity {now[0]:X8}, not {RegisterMap.Identity:X8}. Flash the gateware of this version."
            );
        if (
            now.AsSpan((int)Register.Mode).SequenceEqual([(uint)wanted.Mode, wanted.Prescale, wanted.Rise, wanted.Fall])
        )
            return;
        link.Write(Register.Mode, (uint)GateMode.Off);
        link.Write(Register.Prescale, wanted.Prescale);
        link.Write(Register.GateRise, wanted.Rise);
        link.Write(Register.GateFall, wanted.Fall);
        link.Write(Register.Mode, (uint)wanted.Mode);
    }

    private void Start(CountingRequest next, uint windowLimit, int binShift)
    {
        if (next.FrequencyHz is < 40e3 or > 10.01e6 || next.GatesPerWindow < 4)
            throw new BenchFaultException(
                $"The {Description} counts gates of 0.04 to 10 MHz, at least 4 to a sample; this is {next.FrequencyHz / 1e6:0.####} MHz."
            );
        (request, fetched, delivered) = (next, 0, 0);
        records.Clear();
        EnsureGate();
        uint[] settings =
        [
            Ticks(acceptance.DelaySeconds),
            Ticks(acceptance.WidthSeconds),
            Ticks(1.5 / next.FrequencyHz),
            (uint)next.QuietAfter,
            (uint)binShift,
            (uint)next.GatesPerWindow,
            windowLimit,
        ];
        link.Write(Register.Run, 0);
        uint[] before = link.Read((int)Register.AcceptDelay, settings.Length);
        foreach (int i in Enumerable.Range(0, settings.Length).Where(i => before[i] != settings[i]))
            link.Write(Register.AcceptDelay + i, settings[i]);
        link.Write(Register.Run, 1);

        // This also finds a reset that fell between the writes.
        if (
            !link.Read((int)Register.Mode, 11)
                .SequenceEqual([(uint)wanted.Mode, wanted.Prescale, wanted.Rise, wanted.Fall, .. settings])
        )
            throw new BenchFaultException($"The {Description} did not keep its settings. Check its power.");
    }

    private void Fetch()
    {
        uint[] state = link.Read((int)Register.Status, 2);
        var (status, waiting) = ((BridgeStatus)state[0], (int)((state[1] - fetched) % (2 * RegisterMap.FifoRecords)));
        if (!status.HasFlag(BridgeStatus.Running) || waiting > RegisterMap.FifoRecords)
            throw new BenchFaultException($"The {Description} was reset while counting. Check its power.");
        if (waiting == 0 && status.HasFlag(BridgeStatus.Overflow))
            throw Overflowed();
        if (waiting == 0 && status.HasFlag(BridgeStatus.NoGate))
            throw GateLost();
        if (waiting == 0)
            return;

        int first = (int)(fetched % RegisterMap.FifoRecords) * RegisterMap.RecordWords;
        foreach (
            uint[] record in link.Read(RegisterMap.RecordsBase + first, waiting * RegisterMap.RecordWords)
                .Chunk(RegisterMap.RecordWords)
        )
            records.Enqueue(record);
        link.Write(Register.Tail, (fetched += (uint)waiting) % (2 * RegisterMap.FifoRecords));
    }

    private CountWindow Judge(uint[] record)
    {
        long Word(RecordWord word) => record[(int)word];
        var flags = (RecordBits)Word(RecordWord.Flags);
        long gates = Word(RecordWord.Gates),
            clicks = Word(RecordWord.Clicks),
            strays = Word(RecordWord.Strays);
        double seconds = Word(RecordWord.Ticks) / RegisterMap.ReferenceHz,
            nominal = gates / request.FrequencyHz;
        if (Word(RecordWord.Sequence) != ++delivered || gates != request.GatesPerWindow)
            throw Overflowed();
        if (flags.HasFlag(RecordBits.GateMissing))
            throw GateLost();
        if (flags.HasFlag(RecordBits.Saturated))
            throw new BenchFaultException(
                $"A counter of the {Description} has saturated. Check the pulse input for ringing, or shorten the samples."
            );
        if (Math.Abs(seconds - nominal) > FrequencyTolerance * nominal + 2 / RegisterMap.ReferenceHz)
        {
            throw new BenchFaultException(
                $"The {Description} sees gates at {gates / seconds / 1e6:G4} MHz, not {request.FrequencyHz / 1e6:G5} MHz. Check the trigger, or correct Trigger:LaserFrequency."
            );
        }
        return new CountWindow(gates, clicks)
        {
            QuietGates = Word(RecordWord.QuietGates),
            QuietClicks = Word(RecordWord.QuietClicks),
            Strays = strays,
            ShortestGap = (int)(Word(RecordWord.Flags) & 0xFFFF) is var gap and < 0xFFFF ? gap : null,
            MeasuredSeconds = seconds,
        };
    }

    private BenchFaultException Overflowed() =>
        new(
            $"The FIFO of the {Description} overflowed, and windows were lost. Lengthen the samples, or use a faster link."
        );

    private BenchFaultException GateLost() =>
        new(
            wanted.Mode == GateMode.Divide
                ? $"The {Description} has lost the laser's clock, or it is much slower than Trigger:LaserFrequency. Check the laser and its cable."
                : $"Gates are missing at the {Description}, or they are much slower than set. Check the trigger and its cable."
        );
}
