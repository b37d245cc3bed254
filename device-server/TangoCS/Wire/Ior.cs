using System.Text;

namespace TangoCS;

/// <summary>Where a CORBA object is: the part of an Interoperable Object Reference that reaching it takes.</summary>
internal sealed record Ior(string Host, int Port, byte[] Key)
{
    public const string DeviceId = "IDL:Tango/Device_5:1.0";

    public static Ior Named(string host, int port, string key) =>
        new(host, port, Encoding.Latin1.GetBytes(key.ToLowerInvariant()));

    public static Ior Parse(string text)
    {
        if (
            !text.StartsWith("IOR:", StringComparison.OrdinalIgnoreCase)
            || text.Length < 6
            || text.Length % 2 == 1
            || !text[4..].All(char.IsAsciiHexDigit)
        )
            throw CdrReader.Malformed("an object reference is not IOR and hexadecimal digits");
        byte[] bytes = Convert.FromHexString(text[4..]);
        var reader = new CdrReader(bytes, 0, bytes.Length, bytes[0] != 0);
        reader.Take(1);
        reader.Text();
        for (int left = reader.Count(8); left > 0; left--)
        {
            var (tag, profile) = (reader.Int32(), reader.Encapsulation());
            if (tag == 0 && profile.Take(2)[0] == 1)
                return new Ior(profile.Text(), profile.Read<ushort>(), profile.Octets().ToArray());
        }
        throw CdrReader.Malformed("an object reference has no TCP address");
    }

    /// <summary>It offers no code sets: a stock ORB would then transcode strings, and fail on some.</summary>
    public override string ToString()
    {
        var writer = new CdrWriter();
        writer.Write(CdrWriter.ByteOrder);
        writer.Text(DeviceId);
        writer.Write(1);
        writer.Write(0);
        writer.Encapsulation(() =>
        {
            writer.Raw([1, 2]);
            writer.Text(Host);
            writer.Write((ushort)Port);
            writer.Octets(Key);
            writer.Write(0);
        });
        return "IOR:" + Convert.ToHexStringLower(writer.Written.Span);
    }
}
