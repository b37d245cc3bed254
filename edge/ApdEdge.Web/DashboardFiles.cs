using ApdEdge.Instrument;
using Microsoft.AspNetCore.Http;

namespace ApdEdge.Web;

/// <summary>The dashboard's files, which are inside the assembly.</summary>
internal static class DashboardFiles
{
    private static readonly string Tag = $"\"{typeof(DashboardFiles).Module.ModuleVersionId:N}\"";

    public static Task SendAsync(HttpContext context, string name)
    {
        Stream? content = typeof(DashboardFiles).Assembly.GetManifestResourceStream(name);
        if (content is null)
        {
            string path = UserText.Quote(context.Request.Path.Value);
            throw new ProblemException(404, $"There is nothing at {path}. /openapi.json lists what there is.");
        }
        context.Response.Headers.CacheControl = "no-cache";
        context.Response.Headers.ETag = Tag;
        if (context.Request.Headers.IfNoneMatch != Tag)
            return context.SendFileAsync(name, content);
        context.Response.StatusCode = 304;
        return content.DisposeAsync().AsTask();
    }
}
