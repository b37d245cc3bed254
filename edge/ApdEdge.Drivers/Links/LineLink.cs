using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>A link of text lines, with questions that each get one line for an answer.</summary>
internal sealed class LineLink(LinkAddress address, string lineEnd) : Link(address, Lines)
{
    private const int MaxLineBytes = 1024,
        MaxUnasked = 100;

    public string Identity { get; private set; } = "";

    public void Send(string line) => Write(Encoding.ASCII.GetBytes(line + lineEnd));

    public async Task<string?> ReceiveLineAsync(TimeSpan patience) =>
        await ReceiveAsync(patience) is { } line ? Encoding.Latin1.GetString(line).Trim() : null;

    /// <summary>Asks for the identity, and takes all that comes before the answer for left over.</summary>
    public async Task IdentifyAsync(string question, string expected)
    {
        await PurgeAsync();
        Send(question);
        string? other = null;
        for (int seen = 0; seen < MaxUnasked && await ReceiveLineAsync(Timeout) is { } line; seen++)
        {
            if (Regex.IsMatch(line, expected))
            {
                Identity = line;
                return;
            }
            other = line;
        }
        throw other is null
            ? Silent()
            : new BenchFaultException(
                $"What should be the {Description} calls itself {UserText.Quote(other)}. Check the address and the driver."
            );
    }

    /// <summary>The answer, which must have this form.</summary>
    public async Task<string> AskAsync(string question, string form)
    {
        await PurgeAsync();
        Send(question);
        string? line = null;
        // An identity may be the answer to a greeting that was given up.
        for (int seen = 0; seen < MaxUnasked && (line is null or "" || line == Identity); seen++)
            line = await ReceiveLineAsync(Timeout) ?? throw Silent();
        return Regex.IsMatch(line!, $@"^(?:{form})\z") ? line! : throw Garbled(line!);
    }

    public async Task<double> AskNumberAsync(string question) =>
        double.Parse(
            await AskAsync(question, @"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?"),
            CultureInfo.InvariantCulture
        );

    public async Task<bool> AskFlagAsync(string question) =>
        (await AskAsync(question, @"\+?[01]|ON|OFF")).TrimStart('+') is "1" or "ON";

    private static int Lines(ReadOnlySpan<byte> bytes) =>
        bytes.IndexOf((byte)'\n') is var end and >= 0 ? end + 1
        : bytes.Length > MaxLineBytes ? -1
        : 0;
}
