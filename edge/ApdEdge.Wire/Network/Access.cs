using System.Net;
using System.Security.Cryptography;
using System.Text;

namespace ApdEdge.Wire;

/// <summary>The checks that the interfaces with a login share.</summary>
internal static class Access
{
    public static bool IsThisMachine(IPAddress client)
    {
        IPAddress plain = client.IsIPv4MappedToIPv6 ? client.MapToIPv4() : client;
        return plain.Equals(IPAddress.Loopback) || plain.Equals(IPAddress.IPv6Loopback);
    }

    /// <summary>Takes the same time however much of it is right.</summary>
    public static bool Matches(string given, string secret) =>
        CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(given), Encoding.UTF8.GetBytes(secret));
}
