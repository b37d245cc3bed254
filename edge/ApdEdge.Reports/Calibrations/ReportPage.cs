using System.Net;
using System.Text;

namespace ApdEdge.Reports;

/// <summary>An HTML page that needs no other file, written from top to bottom. All text is escaped.</summary>
internal sealed class ReportPage
{
    private const string Style =
        ":root { color-scheme: light dark; } "
        + "body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }\n"
        + "table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; } "
        + "th, td { padding: .2rem .9rem; text-align: right; border-bottom: 1px solid #8886; }\n"
        + "td { white-space: nowrap; } "
        + "th:first-child, td:first-child { text-align: left; } "
        + "figure { margin: 2rem 0; } "
        + "img { max-width: 100%; max-height: 34rem; }\n"
        + ".good, .poor { padding: .5rem 1rem; border-left: .4rem solid #2a8; background: #2a82; } "
        + ".poor { border-color: #d43; background: #d432; }";

    private readonly StringBuilder html = new();

    public ReportPage(string title)
    {
        html.Append("<!doctype html>\n");
        html.Append("<html lang=\"en\"><meta charset=\"utf-8\">");
        html.Append("<meta name=\"viewport\" content=\"width=device-width\">\n");
        html.Append($"<style>{Style}</style>\n");
        Add("title", title);
        Add("h1", title);
    }

    public void AddHeading(string text) => Add("h2", text);

    public void AddParagraph(string text) => Add("p", text);

    public void AddVerdict(string text, bool isPoor) => Add("p", text, isPoor ? " class=\"poor\"" : " class=\"good\"");

    public void AddTable(string[] headers, IEnumerable<string[]> rows)
    {
        html.Append("<table>\n");
        AddRow("th", headers);
        foreach (string[] row in rows)
            AddRow("td", row);
        html.Append("</table>\n");
    }

    public void AddPicture(ReportPicture picture)
    {
        string caption = WebUtility.HtmlEncode(picture.Caption);
        string png = Convert.ToBase64String(picture.Png);
        html.Append($"<figure><img alt=\"{caption}\" src=\"data:image/png;base64,{png}\"></figure>\n");
    }

    public byte[] ToUtf8() => Encoding.UTF8.GetBytes($"{html}</html>\n");

    private void Add(string tag, string text, string attributes = "") =>
        html.Append($"<{tag}{attributes}>{WebUtility.HtmlEncode(text)}</{tag}>\n");

    private void AddRow(string cellTag, string[] cells)
    {
        html.Append("<tr>");
        foreach (string cell in cells)
            html.Append($"<{cellTag}>{WebUtility.HtmlEncode(cell)}</{cellTag}>");
        html.Append("</tr>\n");
    }
}
