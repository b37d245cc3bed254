using ApdEdge.Instrument;
using Microsoft.AspNetCore.Http;

namespace ApdEdge.Web;

/// <summary>The dashboard's files, which are inside the assembly.</summary>
internal static class DashboardFiles
{
    private static readonly string Tag = $"\"{typeof(DashboardFiles).Module.ModuleVersionId:N}\"";

    public static Task SendAsync(HttpContext context, string name)
    {
        Stream content = typeof(DashboardFiles).Assembly.GetManifestResourceStream(name)
            ?? throw new ProblemException(
                404,
                $"There is nothing at {UserText.Quote(context.Request.Path.Value)}. /openapi.json lists what there is."
            );
        (context.Response.Headers.CacheControl, context.Response.Headers.ETag) = ("no-cache", Tag);
        if (context.Request.Headers.IfNoneMatch != Tag)
            return context.SendFileAsync(name, content);
        context.Response.StatusCode = 304;
        return content.DisposeAsync().AsTask();
    }
}
