using System.Reflection;
using ApdEdge.Benchmarks;
using ApdEdge.Physics;
using ApdEdge.TestKit;

// For tests/benchmarks/bench_tango.py, which times PyTango on the same server: the median microseconds of a read.
if (args is ["--read", var address, var attribute])
{
    using var proxy = new TangoCS.DeviceProxy(address);
    Console.WriteLine(1e6 * Timing.Median(() => proxy.ReadAsync(attribute).GetAwaiter().GetResult()));
    return;
}

// For tests/benchmarks/bench_fit.py, which times SciPy: the published fit's seconds and Q, and the gate-exact fit's
// seconds.
if (args is ["--fit"])
{
    List<SweepPoint> published = Vectors.Sweep("sweep-id201-20.csv"),
        played = Vectors.Sweep("gate-level-id201-20.csv");
    Console.WriteLine(
        $"{Timing.Median(() => SweepFit.Run(published, new()))} {SweepFit.Run(published, new()).Calibration.Traps[0].QSeconds}"
    );
    Console.WriteLine(Timing.Median(() => SweepFit.Run(played, new() { Model = DetectorModel.GateExact })));
    return;
}

// For tests/benchmarks/bench_taggers.py, which times NumPy on the same file.
if (args is ["--decode", var path])
{
    Console.WriteLine(TaggerDecoding.Measure(path));
    return;
}

// A benchmark is a public static method that returns its lines, in a class whose name ends in Benchmarks.
foreach (
    MethodInfo method in Assembly
        .GetExecutingAssembly()
        .GetTypes()
        .Where(type => type.Name.EndsWith("Benchmarks", StringComparison.Ordinal))
        .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static))
        .Where(method =>
            $"{method.DeclaringType!.Name}.{method.Name}".Contains(
                args.FirstOrDefault(""),
                StringComparison.OrdinalIgnoreCase
            )
        )
)
{
    object result = method.Invoke(null, null)!;
    await foreach (
        string line in result as IAsyncEnumerable<string> ?? ((IEnumerable<string>)result).ToAsyncEnumerable()
    )
        Console.WriteLine($"{method.Name}: {line}");
}
