using System.Net;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.AspNetCore.Http;

namespace ApdEdge.Web;

/// <summary>Keeps other web sites from using the operator's browser, and strangers from changing the bench.</summary>
internal sealed class Gatekeeper(WebOptions options)
{
    private readonly HashSet<string> hosts = new(
        [.. options.Hosts, "localhost", Dns.GetHostName(), Dns.GetHostName() + ".local"],
        StringComparer.OrdinalIgnoreCase
    );

    public void Admit(HttpContext context)
    {
        HttpRequest request = context.Request;
        IHeaderDictionary headers = context.Response.Headers;
        (headers.XContentTypeOptions, headers.CacheControl, headers["Cross-Origin-Resource-Policy"]) = (
            "nosniff",
            "no-store",
            "same-origin"
        );
        headers.ContentSecurityPolicy =
            "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

        // A site can point a name of its own at this machine, and is then the same origin. It cannot do that with an address.
        if (!hosts.Contains(request.Host.Host) && !IPAddress.TryParse(request.Host.Host, out _))
            throw new ProblemException(
                403,
                $"This bench is not known as {UserText.Quote(request.Host.Host)}. Use its address, or add the name to Web:Hosts."
            );
        if (
            request.Headers.Origin is [var origin, ..]
                && !(
                    Uri.TryCreate(origin, UriKind.Absolute, out Uri? page)
                    && page.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase)
                )
            || (
                request.Headers["Sec-Fetch-Site"] is ["cross-site" or "same-site"]
                && !(request.Method == "GET" && request.Headers["Sec-Fetch-Dest"] == "document")
            )
        )
        {
            throw new ProblemException(403, "A page of another site may not use this bench.");
        }
    }

    /// <summary>Returns who asks, for the log.</summary>
    public string AdmitChange(HttpContext context)
    {
        IPAddress client = context.Connection.RemoteIpAddress!;
        if (options.Token is null && !Access.IsThisMachine(client))
            throw new ProblemException(403, "Only this machine may change the bench, until Access:Token is set.");
        if (
            options.Token is not null
            && !(
                context.Request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var token]
                && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
                && Access.Matches(token, options.Token)
            )
        )
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
            throw new ProblemException(401, "A change needs the bench's token, as Authorization: Bearer TOKEN.");
        }
        return $"HTTP {client}";
    }
}
