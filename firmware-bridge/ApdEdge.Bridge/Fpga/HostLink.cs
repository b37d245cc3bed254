using System.Buffers.Binary;
using System.IO.Hashing;
using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>
/// Reads and writes the bridge's words in checked frames. Every request may be repeated without harm, so a bad frame
/// is.
/// </summary>
internal sealed class HostLink(IBridgePort port)
{
    private const int Attempts = 5;
    private const int WriteBit = 0x8000;
    private const int CrcBytes = 4;

    // A request is its mark, a tag, an address, a value and a CRC.
    private const byte RequestMark = 0xA5;
    private const int AddressAt = 2;
    private const int ValueAt = 4;
    private const int RequestBytes = 12;

    // A reply is its mark, the request's tag, the words and a CRC.
    private const byte ReplyMark = 0x5A;
    private const int WordsAt = 2;

    /// <summary>A read that may be shortened asks for this many times fewer words at each attempt.</summary>
    private const int Shortening = 4;

    private byte[] replyBuffer = [];
    private byte tag;

    public long Retries { get; private set; }

    public void Write(Register register, uint value) => Exchange(WriteBit | (int)register, _ => (value, Words: 0));

    public uint[] Read(int address, int words) => WordsIn(Exchange(address, _ => ((uint)words, words)));

    /// <summary>
    /// Reads so many words, or fewer after a bad frame, since a short one has a better chance on a noisy wire.
    /// </summary>
    /// <returns>Their bytes, which the next request overwrites.</returns>
    public ReadOnlySpan<byte> ReadUpTo(int address, int words)
    {
        (uint Value, int Words) Shortened(int attempt)
        {
            int fewer = (int)Math.Ceiling(words / Math.Pow(Shortening, attempt));
            return ((uint)fewer, fewer);
        }

        return Exchange(address, Shortened);
    }

    /// <summary>A line that nothing drives reads as zeros or as ones.</summary>
    private static bool IsSilence(ReadOnlySpan<byte> reply) => !reply.ContainsAnyExcept((byte)0, (byte)0xFF);

    private static uint[] WordsIn(ReadOnlySpan<byte> bytes)
    {
        uint[] words = new uint[bytes.Length / sizeof(uint)];
        for (int i = 0; i < words.Length; i++)
            words[i] = BinaryPrimitives.ReadUInt32LittleEndian(bytes[(sizeof(uint) * i)..]);
        return words;
    }

    /// <param name="address">The request's address.</param>
    /// <param name="ask">For each attempt, the request's value and the number of words in its reply.</param>
    /// <returns>The bytes of those words.</returns>
    private ReadOnlySpan<byte> Exchange(int address, Func<int, (uint Value, int Words)> ask)
    {
        // The zeros before a repeated request end whatever the bridge took for the start of one.
        Span<byte> zerosAndRequest = stackalloc byte[2 * RequestBytes];
        Span<byte> request = zerosAndRequest[RequestBytes..];
        bool heard = false;
        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            var (value, words) = ask(attempt);
            tag++;
            FillRequest(request, address, value);
            Span<byte> reply = EmptyReply(words);
            port.Exchange(attempt == 0 ? request : zerosAndRequest, [ReplyMark, tag], reply);
            if (IsIntact(reply))
                return reply[WordsAt..^CrcBytes];
            heard |= !IsSilence(reply);
            Retries++;
        }

        if (heard)
            throw new BenchFaultException(
                $"The {port.Description} gave {Attempts} garbled answers in a row. "
                    + "Check the wiring and the ground, and shorten the cable."
            );
        throw new BenchFaultException(
            $"The {port.Description} does not answer. Check its power and its cable, and that the gateware is flashed."
        );
    }

    private Span<byte> EmptyReply(int words)
    {
        int length = WordsAt + sizeof(uint) * words + CrcBytes;
        if (replyBuffer.Length < length)
            replyBuffer = new byte[length];
        Span<byte> reply = replyBuffer.AsSpan(0, length);
        reply.Clear();
        return reply;
    }

    private void FillRequest(Span<byte> request, int address, uint value)
    {
        request[0] = RequestMark;
        request[1] = tag;
        BinaryPrimitives.WriteUInt16LittleEndian(request[AddressAt..], (ushort)address);
        BinaryPrimitives.WriteUInt32LittleEndian(request[ValueAt..], value);
        Crc32.Hash(request[..^CrcBytes], request[^CrcBytes..]);
    }

    private bool IsIntact(ReadOnlySpan<byte> reply)
    {
        if (!reply.StartsWith([ReplyMark, tag]))
            return false;
        uint crc = BinaryPrimitives.ReadUInt32LittleEndian(reply[^CrcBytes..]);
        return crc == Crc32.HashToUInt32(reply[..^CrcBytes]);
    }
}
