using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace TangoCS;

/// <summary>A device's address: <c>[tango://host:port/]domain/family/member[#dbase=no]</c>.</summary>
/// <param name="Host">The database's <c>host:port</c> or, without one, the server's.</param>
/// <param name="Device">The device's name.</param>
/// <param name="UsesDatabase">Which of the two the host is.</param>
internal sealed partial record TangoAddress(string Host, string Device, bool UsesDatabase)
{
    /// <summary>Ends an address whose host is the server itself.</summary>
    public const string NoDatabase = "#dbase=no";

    public static TangoAddress Parse(string text)
    {
        Match match = Address().Match(text);
        Group host = match.Groups["host"];
        bool direct = match.Groups["dbase"].Value.Equals("no", StringComparison.OrdinalIgnoreCase);
        if (!match.Success || (direct && !host.Success))
        {
            throw new DevFailedException(
                "API_WrongDeviceNameSyntax",
                $"{text} is neither domain/family/member nor tango://host:port/domain/family/member[#dbase=no]."
            );
        }
        string device = match.Groups["device"].Value;
        return new TangoAddress(host.Success ? host.Value : DefaultHost(), device, UsesDatabase: !direct);
    }

    public static string DefaultHost()
    {
        string? host = Environment.GetEnvironmentVariable("TANGO_HOST");
        if (string.IsNullOrEmpty(host))
        {
            throw new DevFailedException(
                "API_TangoHostNotSet",
                "TANGO_HOST is not set. Set it, or name the database in the address."
            );
        }
        return host;
    }

    /// <summary>Of a list of hosts, the first.</summary>
    public static (string Host, int Port) Split(string hostAndPort)
    {
        Match match = HostAndPort().Match(hostAndPort);
        if (match.Success)
        {
            string host = match.Groups["host"].Value.Trim('[', ']');
            int port = int.Parse(match.Groups["port"].Value, CultureInfo.InvariantCulture);
            if (port is > 0 and <= IPEndPoint.MaxPort)
                return (host, port);
        }
        throw new DevFailedException("API_TangoHostNotSet", $"{hostAndPort} is not host:port.");
    }

    public override string ToString() => $"tango://{Host}/{Device}{(UsesDatabase ? "" : NoDatabase)}";

    [GeneratedRegex(
        @"^((tango://)?(?<host>[^/#\s]+:[0-9]+)/)?(?<device>[^/#\s]+/[^/#\s]+/[^/#\s]+)(#dbase=(?<dbase>no|yes))?\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Address();

    [GeneratedRegex(@"^(?:tango://)?(?<host>[^/,\s]+):(?<port>[0-9]{1,5})(,.*)?\z")]
    private static partial Regex HostAndPort();
}
