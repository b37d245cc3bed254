using System.Buffers.Binary;
using System.IO.Hashing;
using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>Reads and writes the bridge's words in checked frames. Every request may be repeated without harm, so a bad frame is.</summary>
internal sealed class HostLink(IBridgePort port)
{
    private const int Attempts = 5,
        RequestBytes = 12;
    private const byte RequestMark = 0xA5,
        ReplyMark = 0x5A;

    private byte tag;

    public long Retries { get; private set; }

    public void Write(Register register, uint value) => Exchange(0x8000 | (int)register, value, 0);

    public uint[] Read(int address, int words) => Exchange(address, (uint)words, words);

    private uint[] Exchange(int address, uint value, int words)
    {
        byte[] reply = new byte[2 + 4 * words + 4];
        Span<byte> frame = stackalloc byte[2 * RequestBytes];
        bool heard = false;
        for (int attempt = 0; attempt < Attempts; attempt++, Retries++)
        {
            // The zeros before a repeated request end whatever the bridge took for the start of one.
            Span<byte> request = frame[RequestBytes..];
            (request[0], request[1]) = (RequestMark, ++tag);
            BinaryPrimitives.WriteUInt16LittleEndian(request[2..], (ushort)address);
            BinaryPrimitives.WriteUInt32LittleEndian(request[4..], value);
            Crc32.Hash(request[..8], request[8..]);

            Array.Clear(reply);
            port.Exchange(attempt == 0 ? request : frame, [ReplyMark, tag], reply);
            heard |= reply.AsSpan().ContainsAnyExcept((byte)0, (byte)0xFF);
            if (
                reply[0] == ReplyMark
                && reply[1] == tag
                && Crc32.HashToUInt32(reply.AsSpan(..^4)) == BinaryPrimitives.ReadUInt32LittleEndian(reply.AsSpan(^4))
            )
                return
                [
                    .. Enumerable
                        .Range(0, words)
                        .Select(word => BinaryPrimitives.ReadUInt32LittleEndian(reply.AsSpan(2 + 4 * word))),
                ];
        }
        throw new BenchFaultException(
            heard
                ? $"The {port.Description} gave {Attempts} garbled answers in a row. Check the wiring and the ground, and shorten the cable."
                : $"The {port.Description} does not answer. Check its power and its cable, and that the gateware is flashed."
        );
    }
}
