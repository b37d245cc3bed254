using System.Text;

namespace TangoCS;

/// <summary>Where a CORBA object is: the part of an Interoperable Object Reference that reaching it takes.</summary>
internal sealed record Ior(string Host, int Port, byte[] Key)
{
    public const string DeviceId = "IDL:Tango/Device_5:1.0";

    private const string Prefix = "IOR:";
    private const int TcpProfileTag = 0;
    private const byte IiopMajor = 1;
    private const int LeastProfileBytes = 2 * sizeof(int);

    public static Ior Named(string host, int port, string key) =>
        new(host, port, Encoding.Latin1.GetBytes(key.ToLowerInvariant()));

    public static Ior Parse(string text)
    {
        byte[] bytes = Decode(text);
        var reader = new CdrReader(bytes, 0, bytes.Length, littleEndian: bytes[0] != 0);
        reader.Take(1); // The byte order.
        reader.Text(); // The type's id.
        int profiles = reader.Count(LeastProfileBytes);
        for (int i = 0; i < profiles; i++)
        {
            int tag = reader.Int32();
            CdrReader profile = reader.Encapsulation();
            if (tag == TcpProfileTag && ReadTcpProfile(profile) is { } reference)
                return reference;
        }
        throw CdrReader.Malformed("an object reference has no TCP address");
    }

    /// <summary>It offers no code sets: a stock ORB would then transcode strings, and fail on some.</summary>
    public override string ToString()
    {
        var writer = new CdrWriter();
        writer.Write(CdrWriter.ByteOrder);
        writer.Text(DeviceId);
        writer.Write(1); // One profile.
        writer.Write(TcpProfileTag);
        writer.Encapsulation(() => WriteTcpProfile(writer));
        return Prefix + Convert.ToHexStringLower(writer.Written.Span);
    }

    private static byte[] Decode(string text)
    {
        string digits = text.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase) ? text[Prefix.Length..] : "";
        if (digits.Length == 0 || digits.Length % 2 == 1 || !digits.All(char.IsAsciiHexDigit))
            throw CdrReader.Malformed("an object reference is not IOR and hexadecimal digits");
        return Convert.FromHexString(digits);
    }

    /// <summary>Null for a version whose layout is unknown.</summary>
    private static Ior? ReadTcpProfile(CdrReader profile)
    {
        ReadOnlySpan<byte> version = profile.Take(2);
        if (version is not [IiopMajor, _])
            return null;
        string host = profile.Text();
        ushort port = profile.Read<ushort>();
        byte[] key = profile.Octets().ToArray();
        return new Ior(host, port, key);
    }

    private void WriteTcpProfile(CdrWriter writer)
    {
        writer.Raw([IiopMajor, Giop.NewestMinor]);
        writer.Text(Host);
        writer.Write((ushort)Port);
        writer.Octets(Key);
        writer.Write(0); // No components.
    }
}
