using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace ApdEdge.Web;

/// <param name="Name">The bench's name.</param>
/// <param name="Listen">Where to listen.</param>
/// <param name="Token">What a change must bring; with none, only this machine may change the bench.</param>
/// <param name="Hosts">The names by which browsers may reach it, beside its addresses and its own name.</param>
/// <param name="Certificates">For TLS, its own certificate first; null for none.</param>
internal sealed record WebOptions(
    string Name,
    IPEndPoint Listen,
    string? Token,
    IReadOnlyList<string> Hosts,
    X509Certificate2Collection? Certificates
);
