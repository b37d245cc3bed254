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
        AddSecurityHeaders(context.Response.Headers);
        HttpRequest request = context.Request;
        if (!IsOwnHost(request.Host.Host))
        {
            string host = UserText.Quote(request.Host.Host);
            throw new ProblemException(
                403,
                $"This bench is not known as {host}. Use its address, or add the name to Web:Hosts."
            );
        }
        if (HasForeignOrigin(request) || IsFetchedByAnotherSite(request))
            throw new ProblemException(403, "A page of another site may not use this bench.");
    }

    /// <summary>Returns who asks, for the log.</summary>
    public string AdmitChange(HttpContext context)
    {
        IPAddress client = context.Connection.RemoteIpAddress!;
        if (options.Token is null && !Access.IsThisMachine(client))
            throw new ProblemException(403, "Only this machine may change the bench, until Access:Token is set.");
        if (options.Token is not null && !Bears(context.Request, options.Token))
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
            throw new ProblemException(401, "A change needs the bench's token, as Authorization: Bearer TOKEN.");
        }
        return $"HTTP {client}";
    }

    private static void AddSecurityHeaders(IHeaderDictionary headers)
    {
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
        headers.ContentSecurityPolicy =
            "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
    }

    /// <summary>
    /// A site can point a name of its own at this machine, and is then the same origin. It cannot do that with an
    /// address.
    /// </summary>
    private bool IsOwnHost(string host) => hosts.Contains(host) || IPAddress.TryParse(host, out _);

    private static bool HasForeignOrigin(HttpRequest request)
    {
        if (request.Headers.Origin is not [var origin, ..])
            return false;
        if (!Uri.TryCreate(origin, UriKind.Absolute, out Uri? page))
            return true;
        return !page.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Another site may link to a page here, and do nothing else.</summary>
    private static bool IsFetchedByAnotherSite(HttpRequest request)
    {
        bool fromAnotherSite = request.Headers["Sec-Fetch-Site"] is ["cross-site" or "same-site"];
        bool followsLink = request.Method == "GET" && request.Headers["Sec-Fetch-Dest"] == "document";
        return fromAnotherSite && !followsLink;
    }

    private static bool Bears(HttpRequest request, string token)
    {
        string authorization = request.Headers.Authorization.ToString();
        if (authorization.Split(' ', 2) is not [var scheme, var given])
            return false;
        return scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase) && Access.Matches(given, token);
    }
}
