using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>What the start of a file says about it, where no header names its columns.</summary>
internal static class ClickContent
{
    private const int LinesTried = 1000;

    /// <summary>
    /// Whether the reader of clicks should have a file, and not that of tables. It also takes what neither can read,
    /// to refuse it.
    /// </summary>
    public static bool IsNoTable(Stream stream, string name)
    {
        try
        {
            var input = new TaggerInput(stream, name, () => { }, warn: null);
            if (TaggerFile.Recognise(input) is not null || IsUnknownBinary(input.Peek()))
                return true;
            SourceLine[] lines = [.. TextLines.Read(input.Rest(), name).Take(LinesTried)];
            return lines.Any(PicoQuantListing.IsHeader) || AscendAtRandom(lines);
        }
        catch (InputException)
        {
            // Reading it in earnest gives the error again.
            return false;
        }
    }

    /// <summary>Whether it is neither text nor a workbook. Of random bytes, a tenth are control characters.</summary>
    public static bool IsUnknownBinary(ReadOnlySpan<byte> start)
    {
        const int bytesTried = 1024;
        if (TextLines.IsWorkbook(start))
            return false;
        start = start[..Math.Min(start.Length, bytesTried)];
        Encoding? wide = UserFile.WideEncoding(start);
        string text = (wide ?? Encoding.Latin1).GetString(start);
        int controls = text.Count(letter => letter < ' ' && !char.IsWhiteSpace(letter));
        bool onlySeemsWide =
            wide is not null && start.Length == bytesTried && text.Count(char.IsAscii) < text.Length / 20;
        bool beginsWithZeros = text.Split('\r', '\n')[0].Contains('\0');
        return onlySeemsWide || beginsWithZeros || controls > Math.Max(2, text.Length / 20);
    }

    /// <summary>Bare numbers that only rise, in steps as uneven as the gaps between clicks, are no counts.</summary>
    private static bool AscendAtRandom(SourceLine[] lines)
    {
        const int fewestSteps = 100;
        List<decimal> numbers = [];
        foreach (SourceLine line in lines.Where(line => line.Text.Trim() is not ("" or ['#', ..])))
        {
            if (!ClickColumns.TryParse(line.Text, out decimal number))
                return false;
            numbers.Add(number);
        }
        decimal[] steps = [.. numbers.Zip(numbers.Skip(1), (earlier, later) => later - earlier)];
        // A third of the gaps between random clicks are less than half of the one before.
        int leaps = steps.Zip(steps.Skip(1)).Count(pair => pair.Second > 0 && pair.Second < pair.First / 2);
        return steps.Length >= fewestSteps && steps.All(step => step >= 0) && leaps > steps.Length / 5;
    }
}
