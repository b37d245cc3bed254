using System.Globalization;
using System.Text.RegularExpressions;

namespace TangoCS;

/// <summary>A device's address: <c>[tango://host:port/]domain/family/member[#dbase=no]</c>.</summary>
/// <param name="Host">The database's <c>host:port</c> or, without one, the server's.</param>
/// <param name="Device">The device's name.</param>
/// <param name="UsesDatabase">Which of the two the host is.</param>
internal sealed partial record TangoAddress(string Host, string Device, bool UsesDatabase)
{
    public static TangoAddress Parse(string text)
    {
        Match match = Address().Match(text);
        bool direct = match.Groups["dbase"].Value.Equals("no", StringComparison.OrdinalIgnoreCase);
        if (!match.Success || (direct && !match.Groups["host"].Success))
            throw new DevFailedException(
                "API_WrongDeviceNameSyntax",
                $"{text} is neither domain/family/member nor tango://host:port/domain/family/member[#dbase=no]."
            );
        return new TangoAddress(
            match.Groups["host"].Success ? match.Groups["host"].Value : DefaultHost(),
            match.Groups["device"].Value,
            !direct
        );
    }

    public static string DefaultHost() =>
        Environment.GetEnvironmentVariable("TANGO_HOST") is { Length: > 0 } host
            ? host
            : throw new DevFailedException(
                "API_TangoHostNotSet",
                "TANGO_HOST is not set. Set it, or name the database in the address."
            );

    /// <summary>Of a list of hosts, the first.</summary>
    public static (string Host, int Port) Split(string hostAndPort) =>
        HostAndPort().Match(hostAndPort) is { Success: true } match
        && int.Parse(match.Groups[2].Value, CultureInfo.InvariantCulture) is var port and > 0 and < 65_536
            ? (match.Groups[1].Value.Trim('[', ']'), port)
            : throw new DevFailedException("API_TangoHostNotSet", $"{hostAndPort} is not host:port.");

    public override string ToString() => $"tango://{Host}/{Device}{(UsesDatabase ? "" : "#dbase=no")}";

    [GeneratedRegex(
        @"^((tango://)?(?<host>[^/#\s]+:[0-9]+)/)?(?<device>[^/#\s]+/[^/#\s]+/[^/#\s]+)(#dbase=(?<dbase>no|yes))?\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Address();

    [GeneratedRegex(@"^(?:tango://)?([^/,\s]+):([0-9]{1,5})(,.*)?\z")]
    private static partial Regex HostAndPort();
}
