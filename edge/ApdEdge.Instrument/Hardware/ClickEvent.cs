namespace ApdEdge.Instrument;

internal enum ClickEventKind
{
    Click,

    /// <summary>The sender vouches that it has sent every click up to this time.</summary>
    Reached,

    /// <summary>The sender has lost clicks since the event before. It has no time.</summary>
    Gap,
}

/// <summary>One entry of a list of click times.</summary>
/// <param name="Kind">What it says.</param>
/// <param name="Seconds">Since the first entry. It never runs backwards.</param>
/// <param name="Line">Where it stands in the list, for messages; 0 in a binary file.</param>
internal readonly record struct ClickEvent(ClickEventKind Kind, double Seconds, long Line);

/// <summary>Reads a list of click times as it comes. It throws <see cref="InputException"/> for a bad one.</summary>
/// <param name="stream">The list.</param>
/// <param name="name">Its name, for messages.</param>
/// <param name="beforeWaiting">Called before each read that may block.</param>
internal delegate IEnumerable<ClickEvent> ClickDecoder(Stream stream, string name, Action beforeWaiting);
