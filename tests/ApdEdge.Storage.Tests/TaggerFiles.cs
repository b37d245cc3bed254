using ApdEdge.Instrument;

namespace ApdEdge.Storage.Tests;

/// <summary>The files that tests/interop/taggers.py writes, once for all tests of a class.</summary>
public sealed class TaggerFiles : IDisposable
{
    private readonly ScratchFolder folder = new();

    public TaggerFiles() => Peer.Run("/usr/bin/python3", Repository.PathOf("tests/interop/taggers.py"), folder.Root);

    public string PathOf(string name) => folder[name];

    public byte[] Bytes(string name) => File.ReadAllBytes(folder[name]);

    /// <summary>What each sound file holds on channel 1, from its first click on.</summary>
    public double[] TrueSeconds()
    {
        double[] seconds = [.. File.ReadLines(folder["channel-1.times"]).Select(double.Parse)];
        return [.. seconds.Select(time => time - seconds[0])];
    }

    public void Dispose() => folder.Dispose();

    internal static ClickEvent[] Read(Stream content, ClickListOptions options = default) =>
        [.. ClickList.Decoder(options)(content, "a", () => { })];

    internal static ClickEvent[] Read(byte[] content, ClickListOptions options = default) =>
        Read(new MemoryStream(content), options);
}
