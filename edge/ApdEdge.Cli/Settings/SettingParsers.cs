using System.Net;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Cli;

/// <summary>Reads the settings that have a form of their own. Each takes the text, and its name for messages.</summary>
internal static class SettingParsers
{
    private static readonly Bounds SpeedBounds = new(Dimension.Number, 1e-3, 1e9);
    private static readonly Bounds TickBounds = new(Dimension.Time, 1e-15, 1);

    public static IPAddress ListenAddress(string text, string what)
    {
        if (text == "localhost")
            return IPAddress.Loopback;
        if (IsWrittenInFull(text) && IPAddress.TryParse(text, out IPAddress? address))
            return address;
        throw Setting.NotOfForm(what, "an IP address of this machine, or 0.0.0.0 for all", text);
    }

    public static IPNetwork[] Networks(string text, string what) =>
        [.. text.Split(',', StringSplitOptions.TrimEntries).Select(word => Network(word, what))];

    /// <summary>The first host of a list; null for <c>off</c>.</summary>
    public static string? TangoHost(string text, string what)
    {
        if (Setting.IsOff(text))
            return null;
        Match match = Regex.Match(text, @"^(?:tango://)?(?<host>[^\s/,]+:(?<port>[0-9]{1,5}))(,.*)?\z");
        if (match.Success && int.Parse(match.Groups["port"].Value) is > 0 and <= IPEndPoint.MaxPort)
            return match.Groups["host"].Value;
        throw Setting.NotOfForm($"{what} (or TANGO_HOST)", "host:port", text);
    }

    public static Uri? Broker(string text, string what)
    {
        if (
            Uri.TryCreate(text, UriKind.Absolute, out Uri? uri)
            && uri is { Scheme: "mqtt" or "mqtts", Host.Length: > 0 }
        )
            return uri;
        // The text may hold a password, so it is not quoted.
        throw new InputException($"{what} must be an address such as mqtt://broker:1883 or mqtts://broker.");
    }

    public static double? Speed(string text, string what) =>
        text.Equals("max", StringComparison.OrdinalIgnoreCase)
            ? double.PositiveInfinity
            : SpeedBounds.Parse(text, what);

    /// <summary>A unit or a tick, in seconds.</summary>
    public static double? TimeUnit(string text, string what) =>
        (double?)Dimension.Time.Factor(text) ?? TickBounds.Parse(text, what);

    private static IPNetwork Network(string word, string what)
    {
        string singleHost = word.Contains(':') ? "/128" : "/32";
        if (
            IsWrittenInFull(word)
            && IPNetwork.TryParse(word.Contains('/') ? word : word + singleHost, out IPNetwork network)
        )
            return network;
        throw new InputException($"{what} must list IP addresses or networks, unlike {UserText.Quote(word)}.");
    }

    /// <summary>The parsers would take "1" for 0.0.0.1.</summary>
    private static bool IsWrittenInFull(string address) => address.Contains(':') || address.Count('.') == 3;
}
