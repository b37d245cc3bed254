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
        MemoryStream whole = ReadToLimit(stream);
        if (whole.Length > MaxBytes || UnpackedBytes(whole) > MaxUnpackedBytes)
            throw new InputException(
                $"{name} is larger than a workbook may be: 100 MB, or 1 GB unpacked. Save it as CSV."
            );

        whole.Position = 0;
        var configuration = new ExcelReaderConfiguration { FallbackEncoding = UserFile.Windows };
        IExcelDataReader reader = ExcelReaderFactory.CreateReader(whole, configuration);
        List<string> withData = SheetsWithNumbers(reader);
        if (withData.Count > 1)
            throw new InputException(
                $"{name} has numbers on several sheets: {UserText.Printable(string.Join(", ", withData))}. "
                    + "Save the one you mean by itself."
            );

        reader.Reset();
        if (withData is [var only])
        {
            while (reader.Name != only)
                reader.NextResult();
        }
        return reader;
    }

    /// <summary>All of the stream, or enough to show that it is too large.</summary>
    private static MemoryStream ReadToLimit(Stream stream)
    {
        var whole = new MemoryStream();
        byte[] buffer = new byte[1 << 16];
        while (whole.Length <= MaxBytes)
        {
            int read = stream.Read(buffer);
            if (read == 0)
                break;
            whole.Write(buffer, 0, read);
        }
        return whole;
    }

    private static long UnpackedBytes(MemoryStream workbook)
    {
        bool isZip = workbook.GetBuffer()[0] == 'P';
        if (!isZip)
            return workbook.Length;
        using var archive = new ZipArchive(workbook, ZipArchiveMode.Read, leaveOpen: true);
        return archive.Entries.Sum(entry => entry.Length);
    }

    private static List<string> SheetsWithNumbers(IExcelDataReader reader)
    {
        List<string> names = [];
        do
        {
            if (reader.VisibleState == "visible" && HasNumbers(reader))
                names.Add(reader.Name);
        } while (reader.NextResult());
        return names;
    }

    private static bool HasNumbers(IExcelDataReader sheet)
    {
        while (sheet.Read())
        {
            for (int column = 0; column < sheet.FieldCount; column++)
            {
                if (sheet.GetValue(column) is double or int || NumberText.IsNumber(Text(sheet, column)))
                    return true;
            }
        }
        return false;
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
