using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Opens and decodes the files that users name.</summary>
internal static class UserFile
{
    private const int MaxSmallBytes = 1 << 20;
    private const int WesternCodePage = 1252;
    private const char ByteOrderMark = '\uFEFF';

    private static readonly Encoding StrictUtf8 = new UTF8Encoding(false, throwOnInvalidBytes: true);

    static UserFile()
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        Windows = Encoding.GetEncoding(WesternCodePage);
    }

    public static Encoding Windows { get; }

    public static FileStream Open(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot read {UserText.Printable(path)}: {WhyUnreadable(path, error)}.");
        }
    }

    /// <summary>Whether it can be read only once. A pipe has no length.</summary>
    public static bool IsPipe(string path) =>
        path == "-"
        || path.StartsWith("/dev/", StringComparison.Ordinal)
        || (File.Exists(path) && new FileInfo(path).Length == 0);

    /// <summary>The text of a settings or calibration file.</summary>
    public static string ReadSmall(string path)
    {
        using FileStream stream = Open(path);
        byte[] bytes = new byte[MaxSmallBytes + 1];
        int length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (length > MaxSmallBytes)
            throw new InputException($"{path} is larger than the 1 MB that such a file may be.");
        ReadOnlySpan<byte> content = bytes.AsSpan(0, length);
        string text = WideEncoding(content)?.GetString(content) ?? Narrow(content);
        return text.TrimStart(ByteOrderMark);
    }

    /// <summary>
    /// UTF-16 or UTF-32 by the byte-order mark or the zeros of ASCII text; null for an 8-bit encoding.
    /// </summary>
    public static Encoding? WideEncoding(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };

    /// <summary>
    /// UTF-8 where it is valid, else the code page. By default that is the Western one, whose µ the others share.
    /// </summary>
    public static string Narrow(ReadOnlySpan<byte> bytes, Encoding? codePage = null) =>
        System.Text.Unicode.Utf8.IsValid(bytes) ? StrictUtf8.GetString(bytes) : (codePage ?? Windows).GetString(bytes);

    /// <summary>By its number or its name, such as 1251 or shift_jis; null if there is none.</summary>
    public static Encoding? CodePage(string name)
    {
        EncodingProvider pages = CodePagesEncodingProvider.Instance;
        return ushort.TryParse(name, out ushort number) ? pages.GetEncoding(number) : pages.GetEncoding(name);
    }

    private static string WhyUnreadable(string path, Exception error)
    {
        if (Directory.Exists(path))
            return "it is a folder";
        if (error is FileNotFoundException or DirectoryNotFoundException)
            return "there is no such file";
        return error.Message.TrimEnd('.');
    }
}
