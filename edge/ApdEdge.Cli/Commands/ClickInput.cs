using System.CommandLine;
using ApdEdge.Drivers;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>A command's lists of click times, with the options that describe them.</summary>
internal sealed class ClickInput(ParseResult parsed, BenchSettings settings) : IDisposable
{
    private static readonly Option<string> Dark = CommonOptions.Text(
        "--dark",
        "FILE",
        "For click times: a second list, recorded in the dark."
    );
    private static readonly Option<string> Channel = CommonOptions.Text(
        "--channel",
        "N",
        "For click times: the channel to count, if the list has several."
    );
    private static readonly Option<string> TimeUnit = CommonOptions.Text(
        "--time-unit",
        "U",
        "For click times: their unit or tick, such as ps or 9.5ns, if the header names none."
    );
    public static readonly Option<string> TimeColumn = CommonOptions.Text(
        "--time-column",
        "NAME",
        "For click times as text: their column, by header or number."
    );
    private static readonly Option<string> ChannelColumn = CommonOptions.Text(
        "--channel-column",
        "NAME",
        "For click times as text: the column of channels, by header or number, or none."
    );

    private readonly List<string> copies = [];

    public static IReadOnlyList<Option> Options { get; } = [Dark, Channel, TimeUnit, TimeColumn, ChannelColumn];

    public string? DarkPath => parsed.GetValue(Dark);

    /// <summary>With no gate frequency, the detector is free-running.</summary>
    public TriggerSetting Trigger =>
        parsed.Frequency() is { } frequencyHz ? new TriggerSetting(frequencyHz, 1, 0) : NoTrigger.Setting;

    public static bool IsAskedFor(ParseResult parsed) => Options.Any(parsed.IsGiven);

    public ClickFile Open(string path)
    {
        string readable = UserFile.IsPipe(path) ? Copied(path) : path;
        UserFile.Open(readable).Dispose();
        string name = path == "-" ? "standard input" : UserText.Printable(path);
        var source = new ClickSource(name, IsLive: false, CanReopen: true, () => UserFile.Open(readable));
        var options = new ClickListOptions(ValueOf(Channel, Keys.Channel), ValueOf(TimeUnit, Keys.TimeUnit))
        {
            TimeColumn = ValueOf(TimeColumn, Keys.TimeColumn),
            ChannelColumn = ValueOf(ChannelColumn, Keys.ChannelColumn),
            Warn = Notices.WarnOnce,
        };
        DetectorMode mode = parsed.Frequency() is null ? DetectorMode.FreeRunning : DetectorMode.Gated;
        return new ClickFile(source, options, mode, settings.Get(Keys.LongestSilence));
    }

    public ClickFile? OpenDark() => DarkPath is { } path ? Open(path) : null;

    public void Dispose() => copies.ForEach(File.Delete);

    private T ValueOf<T>(Option<string> option, Setting<T> setting) =>
        parsed.GetValue(option) is { } text ? setting.Parse(text, option.Name) : settings.Get(setting);

    /// <summary>A list is read more than once, which a pipe does not allow.</summary>
    private string Copied(string path)
    {
        string copy = Path.GetTempFileName();
        copies.Add(copy);
        using Stream pipe = path == "-" ? Console.OpenStandardInput() : UserFile.Open(path);
        using FileStream target = File.OpenWrite(copy);
        pipe.CopyTo(target);
        return copy;
    }
}
