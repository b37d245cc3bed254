using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace ApdEdge.Mqtt;

/// <param name="DeviceId">The Homie device's id.</param>
/// <param name="Listen">Where the embedded broker listens.</param>
/// <param name="Broker">A site's broker, which replaces the embedded one.</param>
internal sealed record MqttOptions(string DeviceId, IPEndPoint Listen, Uri? Broker)
{
    /// <summary>The authorities that vouch for a site's broker; null for the system's.</summary>
    public X509Certificate2Collection? Trusted { get; init; }

    /// <summary>Whether to obey what comes through a site's broker, whose own rules then say who may send it.</summary>
    public bool TrustBroker { get; init; }

    /// <summary>
    /// What a client of the embedded broker must give to change anything; with none, only this machine may.
    /// </summary>
    public string? Password { get; init; }

    /// <summary>For the embedded broker's TLS, its own certificate first; null for none.</summary>
    public X509Certificate2Collection? Certificates { get; init; }
}
