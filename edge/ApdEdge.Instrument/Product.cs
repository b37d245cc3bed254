namespace ApdEdge.Instrument;

/// <summary>How the program identifies itself in files and on the wire.</summary>
internal static class Product
{
    public static string Version { get; } = typeof(Product).Assembly.GetName().Version!.ToString(3);
}
