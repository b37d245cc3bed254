using System.IO.Compression;
using System.Text;

namespace ApdEdge.Storage;

/// <summary>One line of a text file, or one row of a worksheet, which comes in cells.</summary>
internal readonly record struct SourceLine(long Number, string Text, string[]? Cells = null);

/// <summary>
/// The lines of a stream in any usual encoding. It never reads ahead of a complete line, so it is live in a pipe.
/// </summary>
internal static class TextLines
{
    public const int MaxLineBytes = 1 << 16;

    // How each kind of file begins.
    private static ReadOnlySpan<byte> Xlsx => [0x50, 0x4B, 3, 4];

    private static ReadOnlySpan<byte> Xls => [0xD0, 0xCF, 0x11, 0xE0];

    private static ReadOnlySpan<byte> Gzip => [0x1F, 0x8B];

    public static bool IsWorkbook(ReadOnlySpan<byte> start) => start.StartsWith(Xlsx) || start.StartsWith(Xls);

    /// <param name="stream">Text, gzipped text, or a workbook.</param>
    /// <param name="name">The file's name, for messages.</param>
    /// <param name="beforeWaiting">Called before each read that may block.</param>
    /// <param name="codePage">Of lines that are not UTF-8; by default the Western one.</param>
    public static IEnumerable<SourceLine> Read(
        Stream stream,
        string name,
        Action? beforeWaiting = null,
        Encoding? codePage = null
    )
    {
        byte[] buffer = new byte[LineSplitter.BufferBytes];
        int filled = stream.ReadAtLeast(buffer, Gzip.Length, throwOnEndOfStream: false);
        byte[] start = buffer[..filled];
        var whole = new RewoundStream(start, stream);

        if (IsWorkbook(start))
            return WorkbookLines.Read(whole, name);
        if (start.StartsWith(Gzip))
            return Split(new GZipStream(whole, CompressionMode.Decompress));
        if (UserFile.WideEncoding(start) is { } wide)
            return Split(Encoding.CreateTranscodingStream(whole, wide, Encoding.UTF8));
        return Split(stream, alreadyRead: filled);

        IEnumerable<SourceLine> Split(Stream text, int alreadyRead = 0) =>
            new LineSplitter(text, buffer, alreadyRead, name, beforeWaiting) { CodePage = codePage }.Lines();
    }
}
