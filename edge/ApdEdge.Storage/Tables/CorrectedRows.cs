using System.Runtime.InteropServices;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>
/// Writes a table's cells and their results as CSV. Spelling the numbers takes as long as reading and correcting, so
/// another thread writes one batch while the caller fills the next.
/// </summary>
/// <param name="stream">It stays open, and has every row once this is disposed.</param>
internal sealed class CorrectedRows(Stream stream) : IDisposable
{
    private const int BatchRows = 2048;

    /// <summary>Wide rows end a batch early, so that memory does not grow with the width.</summary>
    private const int BatchLetters = 1 << 17;

    private List<(string[] Cells, CorrectedCounts Result)> filling = [];
    private List<(string[] Cells, CorrectedCounts Result)> sent = [];
    private int letters;
    private Task writing = Task.CompletedTask;

    /// <summary>Before the first row.</summary>
    public void WriteHeader(string[] inputHeaders)
    {
        using var csv = new CsvWriter(stream);
        csv.Row([.. inputHeaders.Select(AsInput), .. ResultColumns.Names]);
    }

    public void Add(string[] cells, in CorrectedCounts result)
    {
        filling.Add((cells, result));
        foreach (string cell in cells)
            letters += cell.Length + 1;
        if (filling.Count == BatchRows || letters >= BatchLetters)
            Send();
    }

    /// <summary>Starts the rows so far on their way. It throws if writing the earlier ones has failed.</summary>
    public void Send()
    {
        AwaitWriting();
        if (filling.Count == 0)
            return;
        (filling, sent) = (sent, filling);
        letters = 0;
        writing = Task.Run(WriteSent);
    }

    public void Dispose()
    {
        Send();
        AwaitWriting();
    }

    private static string AsInput(string header) =>
        ResultColumns.AllNames.Contains(header) ? "input_" + header : header;

    private void AwaitWriting() => writing.GetAwaiter().GetResult();

    private void WriteSent()
    {
        // The loop touches nothing that lies beside the caller's fields, or the two cores would fight for the cache.
        using var csv = new CsvWriter(stream);
        foreach (var (cells, result) in CollectionsMarshal.AsSpan(sent))
        {
            foreach (string cell in cells)
                csv.Text(cell);
            csv.Result(result);
            csv.EndRow();
        }
        sent.Clear();
    }
}
