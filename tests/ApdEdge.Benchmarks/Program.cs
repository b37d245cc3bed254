using System.Reflection;

// A benchmark is a public static method that returns its lines, in a class whose name ends in Benchmarks.
foreach (MethodInfo method in Assembly.GetExecutingAssembly().GetTypes().Where(type => type.Name.EndsWith("Benchmarks", StringComparison.Ordinal))
    .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static))
    .Where(method => $"{method.DeclaringType!.Name}.{method.Name}".Contains(args.FirstOrDefault(""), StringComparison.OrdinalIgnoreCase)))
{
    object result = method.Invoke(null, null)!;
    await foreach (string line in result as IAsyncEnumerable<string> ?? ((IEnumerable<string>)result).ToAsyncEnumerable())
        Console.WriteLine($"{method.Name}: {line}");
}
