using System.Globalization;
using System.IO.Compression;
using ApdEdge.Instrument;
using ExcelDataReader;

namespace ApdEdge.Storage;

/// <summary>The rows of a workbook's only sheet with data. Of several, none is chosen silently.</summary>
internal static class WorkbookLines
{
    private const int MaxBytes = 100 << 20;
    private const long MaxUnpackedBytes = 1L << 30;

    public static IEnumerable<SourceLine> Read(Stream stream, string name)
    {
        using IExcelDataReader sheet = Guarded(name, () => Open(stream, name));
        for (long number = 1; Guarded(name, sheet.Read); number++)
        {
            string[] cells = [.. Enumerable.Range(0, sheet.FieldCount).Select(column => Text(sheet, column))];
            yield return new SourceLine(number, string.Join('\t', cells), cells);
        }
    }

    private static IExcelDataReader Open(Stream stream, string name)
    {
        var whole = new MemoryStream();
        byte[] buffer = new byte[1 << 16];
        for (int read; (read = stream.Read(buffer)) > 0 && whole.Length <= MaxBytes; )
            whole.Write(buffer, 0, read);
        if (
            whole.Length > MaxBytes
            || (
                whole.GetBuffer()[0] == 'P'
                && new ZipArchive(whole, ZipArchiveMode.Read, true).Entries.Sum(entry => entry.Length)
                    > MaxUnpackedBytes
            )
        )
            throw new InputException(
                $"{name} is larger than a workbook may be: 100 MB, or 1 GB unpacked. Save it as CSV."
            );

        whole.Position = 0;
        IExcelDataReader reader = ExcelReaderFactory.CreateReader(
            whole,
            new ExcelReaderConfiguration { FallbackEncoding = UserFile.Windows }
        );
        List<string> withData = [];
        do
        {
            while (reader.VisibleState == "visible" && reader.Read())
            {
                if (
                    Enumerable
                        .Range(0, reader.FieldCount)
                        .Any(column =>
                            reader.GetValue(column) is double or int || NumberText.IsNumber(Text(reader, column))
                        )
                )
                {
                    withData.Add(reader.Name);
                    break;
                }
            }
        } while (reader.NextResult());
        if (withData.Count > 1)
            throw new InputException(
                $"{name} has numbers on several sheets: {UserText.Printable(string.Join(", ", withData))}. Save the one you mean by itself."
            );

        reader.Reset();
        while (withData.Count == 1 && reader.Name != withData[0])
            reader.NextResult();
        return reader;
    }

    private static string Text(IExcelDataReader sheet, int column) =>
        sheet.GetValue(column) switch
        {
            null => "",
            DateTime time => time.ToString("s"),
            var value => Convert.ToString(value, CultureInfo.InvariantCulture)!.Trim(),
        };

    private static T Guarded<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException(
                $"{name} is not a readable Excel workbook: {error.Message} Save it as xlsx or CSV."
            );
        }
    }
}
