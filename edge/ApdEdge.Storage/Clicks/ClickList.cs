using System.Globalization;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>What the user says about a list of click times.</summary>
/// <param name="Channel">The channel to count, if the list has several.</param>
/// <param name="UnitSeconds">The unit or tick of its times, if its header names none.</param>
internal readonly record struct ClickListOptions(int? Channel = null, double? UnitSeconds = null)
{
    /// <summary>The column of times in a text, by header or number.</summary>
    public string? TimeColumn { get; init; }

    /// <summary>Likewise that of the channels, or <c>none</c>.</summary>
    public string? ChannelColumn { get; init; }

    /// <summary>Takes a warning each time that the list is read, on any thread.</summary>
    public Action<string>? Warn { get; init; }

    public bool ChoosesColumns => TimeColumn is not null || ChannelColumn is not null;
}

/// <summary>Reads a list of click times line by line, as it comes. docs/recordings.md gives the format.</summary>
internal sealed partial class ClickList
{
    private const int MaxPreamble = 1000;
    private const int MaxChannels = 64;

    private readonly string name;
    private readonly ClickListOptions options;
    private readonly SortedSet<int> channels = [];
    private SourceLine? header;
    private IClickColumns? columns;

    /// <summary>Times are decimal until the first is taken off, so that a date in nanoseconds loses nothing.</summary>
    private decimal? first;
    private decimal latest;
    private int preamble;
    private long clicks;

    private ClickList(string name, ClickListOptions options)
    {
        this.name = UserText.Printable(name);
        this.options = options;
    }

    /// <summary>Reads such text, or a time tagger's own file, whichever the content is.</summary>
    public static ClickDecoder Decoder(ClickListOptions options) =>
        (stream, name, beforeWaiting) =>
        {
            var input = new TaggerInput(stream, name, beforeWaiting, options.Warn);
            if (TaggerFile.Recognise(input, options.Channel) is { } open)
                return OneByOne(TaggerFile.Read(input, open, options));
            if (ClickContent.IsUnknownBinary(input.Peek(1)))
                throw new InputException($"{input.Name} is of no known format. {TaggerFile.WhatIsRead}");
            return new ClickList(name, options).Read(input.Rest(), beforeWaiting);
        };

    /// <summary>SelectMany would take longer than the decoding.</summary>
    private static IEnumerable<ClickEvent> OneByOne(IEnumerable<ArraySegment<ClickEvent>> blocks)
    {
        foreach (ArraySegment<ClickEvent> block in blocks)
        {
            for (int i = 0; i < block.Count; i++)
                yield return block[i];
        }
    }

    private IEnumerable<ClickEvent> Read(Stream stream, Action beforeWaiting)
    {
        foreach (SourceLine line in TextLines.Read(stream, name, beforeWaiting))
        {
            if (!line.Text.AsSpan().TrimStart().StartsWith('#'))
            {
                if (ReadRow(line) is { } click)
                    yield return click;
                continue;
            }

            Match mark = Mark().Match(line.Text);
            if (!mark.Success)
                NoteComment(line);
            else if (mark.Groups["end"].Success)
                break;
            else if (mark.Groups["gap"].Success)
                yield return new ClickEvent(ClickEventKind.Gap, 0, line.Number);
            // Chosen columns, and so the unit, are known only from the first row on.
            else if (columns is not null || !options.ChoosesColumns)
                yield return ReadReached(line, mark.Groups["time"].Value);
        }
        CheckThatAnyCame();
    }

    /// <summary>A header may stand behind a #, as NumPy writes it.</summary>
    private void NoteComment(SourceLine line)
    {
        SourceLine bare = line with { Text = line.Text.TrimStart(' ', '#') };
        if (columns is null && header is null && IsHeader(bare))
            header = bare;
    }

    private ClickEvent? ReadRow(SourceLine line)
    {
        if (line.Text.AsSpan().Trim(" \t,;\"").IsEmpty || line.Text == header?.Text)
            return null;
        if (columns is null && !IsRow(line))
        {
            NotePreamble(line);
            return null;
        }

        columns ??= ColumnsOf(line);
        if (columns.Read(line) is not var (time, channel))
            return null;
        if (channel is { } number && !IsCounted(number, line))
            return null;
        clicks++;
        return new ClickEvent(ClickEventKind.Click, SecondsOf(time, line), line.Number);
    }

    private bool IsHeader(SourceLine line) =>
        ClickColumns.IsHeader(line)
        || PicoQuantListing.IsHeader(line)
        || (options.TimeColumn is [not (>= '0' and <= '9'), ..] column && line.Text.Contains(column));

    private bool IsRow(SourceLine line)
    {
        if (header is { } above && PicoQuantListing.IsHeader(above))
            return true;
        return options.ChoosesColumns ? ChosenColumns.IsRow(line, options) : ClickColumns.IsRow(line);
    }

    private IClickColumns ColumnsOf(SourceLine row)
    {
        if (header is { } above && PicoQuantListing.IsHeader(above))
            return new PicoQuantListing(above, name, options);
        if (options.ChoosesColumns)
            return new ChosenColumns(header, row, name, options);
        return new ClickColumns(header, name, options);
    }

    private void NotePreamble(SourceLine line)
    {
        preamble++;
        if (preamble > MaxPreamble)
            throw new InputException(
                $"The first {MaxPreamble} lines of {name} hold no click time. Is it a list of them? "
                    + TaggerFile.WhatIsRead
            );
        if (IsHeader(line) || header is not { } known || !IsHeader(known))
            header = line;
    }

    private ClickEvent ReadReached(SourceLine line, string text)
    {
        columns ??= new ClickColumns(header, name, options);
        if (!decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal time))
            throw new InputException($"Line {line.Number} of {name}: {UserText.Quote(text)} is not a time.");
        return new ClickEvent(ClickEventKind.Reached, SecondsOf(time, line), line.Number);
    }

    private bool IsCounted(int channel, SourceLine line)
    {
        if (channels.Count < MaxChannels)
            channels.Add(channel);
        if (options.Channel is { } wanted)
            return channel == wanted;
        if (channels.Count == 1)
            return true;
        throw new InputException(
            $"By line {line.Number}, {name} has the channels {string.Join(" and ", channels)}. "
                + "Choose one with Counter:Channel or --channel."
        );
    }

    private double SecondsOf(decimal time, SourceLine line)
    {
        if (first is not null && time < latest)
        {
            throw new InputException(
                $"The time runs backwards at line {line.Number} of {name}, from {latest} to {time}. "
                    + "The times must ascend; a time tagger's clock may have wrapped round or been reset."
            );
        }
        first ??= time;
        latest = time;
        return (double)(time - first.Value) * columns!.UnitSeconds;
    }

    private void CheckThatAnyCame()
    {
        if (clicks > 0)
            return;
        if (channels.Count > 0)
            throw new InputException(
                $"{name} has no click on channel {options.Channel}; it has {string.Join(", ", channels)}."
            );
        if (first is null)
            throw new InputException($"{name} holds no click times. {TaggerFile.WhatIsRead}");
    }

    [GeneratedRegex(@"^\s*#\s*((?<end>end)|(?<gap>gap)\b.*|at\s+(?<time>[-+]?[0-9.]\S*))\s*$", RegexOptions.IgnoreCase)]
    private static partial Regex Mark();
}
