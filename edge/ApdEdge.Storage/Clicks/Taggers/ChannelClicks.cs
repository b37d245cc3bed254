using System.Runtime.CompilerServices;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Takes one channel's clicks out of a tagger's file, and gives them their times.</summary>
/// <param name="tags">The file's.</param>
/// <param name="chosen">The user's channel. With none, the file must have only one.</param>
/// <param name="input">The file, for messages.</param>
internal sealed class ChannelClicks(TagStream tags, int? chosen, TaggerInput input)
{
    /// <summary>So many tags are looked at to list the channels, which takes well under a second.</summary>
    private const long SurveyedTags = 10_000_000;

    private const int NoChannel = int.MaxValue;

    private readonly long[] clicksOf = new long[Tag.Channels];
    private ClickEvent[] events = [];
    private int counted = NoChannel;
    private bool hasOtherDetector;
    private Tag? first;
    private double latestSeconds;

    /// <summary>Each block is overwritten by the next.</summary>
    public IEnumerable<ArraySegment<ClickEvent>> Blocks()
    {
        CheckTicks();
        using IEnumerator<ReadOnlyMemory<Tag>> blocks = tags.Blocks.GetEnumerator();
        while (blocks.MoveNext())
        {
            first ??= FirstClick(blocks.Current.Span);
            int count = Take(blocks.Current.Span);
            if (chosen is null && hasOtherDetector)
                throw WhichChannel(blocks);
            yield return new ArraySegment<ClickEvent>(events, 0, count);
        }
        if (first is null)
            throw NoClicks();
    }

    private void CheckTicks()
    {
        if (tags.TickSeconds is not (>= 1e-15 and <= 1))
            throw input.Damaged($"it gives its clock or its sync signal a period of {tags.TickSeconds:G3} s");
        if (tags.FineTickSeconds is not (0 or (>= 1e-15 and <= 1e-3)))
            throw input.Damaged($"it gives a resolution of {tags.FineTickSeconds:G3} s");
    }

    /// <summary>It starts the clock, and says which channel is counted if the user has not.</summary>
    private Tag? FirstClick(ReadOnlySpan<Tag> block)
    {
        foreach (Tag tag in block)
        {
            bool isCounted = chosen is null ? tag.Channel != tags.SyncChannel : tag.Channel == chosen;
            if (tag.Channel < 0 || !isCounted)
                continue;
            counted = tag.Channel;
            return tag;
        }
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Take(ReadOnlySpan<Tag> block)
    {
        if (events.Length < block.Length)
            events = new ClickEvent[2 * block.Length];
        int count = 0;
        while (!block.IsEmpty)
        {
            if (block[0].Channel == counted)
            {
                int run = TakeRun(block, events.AsSpan(count, block.Length));
                count += run;
                block = block[run..];
                continue;
            }
            if (IsGap(block[0]))
                events[count++] = new ClickEvent(ClickEventKind.Gap, 0, Line: 0);
            block = block[1..];
        }
        return count;
    }

    /// <summary>Takes the counted channel's clicks up to the first tag that is none, and returns how many.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int TakeRun(ReadOnlySpan<Tag> block, Span<ClickEvent> taken)
    {
        Tag origin = first.GetValueOrDefault();
        double tickSeconds = tags.TickSeconds;
        double fineTickSeconds = tags.FineTickSeconds;
        double latest = latestSeconds;
        int count = 0;
        for (; count < block.Length && block[count].Channel == origin.Channel; count++)
        {
            ref readonly Tag tag = ref block[count];
            double seconds =
                (tag.Ticks - origin.Ticks) * tickSeconds + (tag.FineTicks - origin.FineTicks) * fineTickSeconds;
            if (seconds < latest)
                throw RunsBackwards(latest);
            latest = seconds;
            taken[count] = new ClickEvent(ClickEventKind.Click, seconds, Line: 0);
        }
        latestSeconds = latest;
        clicksOf[origin.Channel] += count;
        return count;
    }

    /// <summary>Notes a tag that is no click of the counted channel, and returns whether clicks are missing.</summary>
    private bool IsGap(Tag tag)
    {
        if (tag.Channel == Tag.Illegal)
            throw input.Damaged($"it has a record that its format does not allow, {latestSeconds:0.######} s in");
        // What was lost before the clock started is not missed.
        if (tag.Channel == Tag.Lost)
            return first is not null && clicksOf[counted] > 0;
        clicksOf[tag.Channel]++;
        hasOtherDetector |= tag.Channel != tags.SyncChannel;
        return false;
    }

    private InputException RunsBackwards(double seconds) =>
        input.Damaged($"the time of channel {counted} runs backwards, {seconds:0.######} s in");

    private InputException WhichChannel(IEnumerator<ReadOnlyMemory<Tag>> rest)
    {
        long surveyed = 0;
        while (surveyed < SurveyedTags && rest.MoveNext())
        {
            surveyed += rest.Current.Length;
            foreach (Tag tag in rest.Current.Span)
            {
                if (tag.Channel >= 0)
                    clicksOf[tag.Channel]++;
            }
        }
        string what = surveyed < SurveyedTags ? input.Name : $"The start of {input.Name}";
        return new InputException($"{what} has the channels {Listed()}. Choose one with Counter:Channel or --channel.");
    }

    private InputException NoClicks()
    {
        if (clicksOf.All(clicks => clicks == 0))
            return new InputException($"{input.Name} holds no click times.");
        if (chosen is not null)
            return new InputException($"{input.Name} has no click on channel {chosen}; it has {Listed()}.");
        return new InputException(
            $"{input.Name} has only channel {Listed()}. "
                + "If that is a detector, choose it with Counter:Channel or --channel."
        );
    }

    private string Listed()
    {
        IEnumerable<int> channels = Enumerable.Range(0, Tag.Channels).Where(channel => clicksOf[channel] > 0);
        return string.Join(", ", channels.Select(Described));
    }

    private string Described(int channel)
    {
        string role = channel == tags.SyncChannel ? "the sync input, " : "";
        return $"{channel} ({role}{clicksOf[channel]:N0} clicks)";
    }
}
