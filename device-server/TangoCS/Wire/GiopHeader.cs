using System.Buffers.Binary;

namespace TangoCS;

/// <summary>The twelve bytes that begin each GIOP message, and each fragment of one.</summary>
/// <param name="Minor">The version, after "1.".</param>
/// <param name="LittleEndian">The byte order of the rest.</param>
/// <param name="MoreFragments">Whether the message goes on in a fragment.</param>
/// <param name="Type">What the message is.</param>
/// <param name="BodyBytes">The size of what follows the header.</param>
internal readonly record struct GiopHeader(
    byte Minor,
    bool LittleEndian,
    bool MoreFragments,
    GiopType Type,
    uint BodyBytes
)
{
    public const int Bytes = 12;
    public const int BodyBytesOffset = 8;

    private const int MinorOffset = 5;
    private const int FlagsOffset = 6;
    private const int TypeOffset = 7;
    private const int LittleEndianFlag = 1;
    private const int MoreFragmentsFlag = 2;

    /// <summary>The protocol's name and its major version.</summary>
    public static ReadOnlySpan<byte> Magic => "GIOP\u0001"u8;

    /// <summary>What stands before a fragment's data. Version 1.2 repeats the request's id there.</summary>
    public int FragmentPrefixBytes => Minor == 2 ? Bytes + sizeof(uint) : Bytes;

    public static GiopHeader Parse(ReadOnlySpan<byte> header)
    {
        byte minor = header[MinorOffset];
        var type = (GiopType)header[TypeOffset];
        if (!header.StartsWith(Magic) || minor > Giop.NewestMinor || type > GiopType.Fragment)
            throw CdrReader.Malformed("it is not GIOP 1.0 to 1.2");

        byte flags = header[FlagsOffset];
        bool littleEndian = (flags & LittleEndianFlag) != 0;
        bool moreFragments = minor > 0 && (flags & MoreFragmentsFlag) != 0;
        uint bodyBytes = littleEndian
            ? BinaryPrimitives.ReadUInt32LittleEndian(header[BodyBytesOffset..])
            : BinaryPrimitives.ReadUInt32BigEndian(header[BodyBytesOffset..]);
        return new GiopHeader(minor, littleEndian, moreFragments, type, bodyBytes);
    }
}
