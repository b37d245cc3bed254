using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace ApdEdge.Web.Tests;

/// <summary>The real program, and Debian's Chromium looking at it. Screenshots go to artifacts/screenshots.</summary>
internal sealed class Site(params string[] settings) : IAsyncDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly int port = Peer.FreePort();
    private IPlaywright? playwright;
    private IBrowser? browser;
    private Peer? server;

    public string Address => $"http://127.0.0.1:{port}/";

    public ConcurrentQueue<string> Errors { get; } = [];

    public void Start() =>
        server = new Peer(
            "ready",
            null,
            Repository.Program,
            [
                "serve",
                .. new[]
                {
                    $"Data:Directory={folder.Root}",
                    $"Web:Port={port}",
                    "Tango:Port=off",
                    "Mqtt:Port=off",
                    "Scpi:Port=off",
                    "Simulation:Seed=1",
                }
                    .Concat(settings)
                    .SelectMany(setting => new[] { "--set", setting }),
            ]
        );

    public void Kill() => Interlocked.Exchange(ref server, null)?.Dispose();

    public async Task<IPage> OpenAsync(string view, BrowserNewContextOptions? options = null)
    {
        if (server is null)
            Start();
        playwright ??= await Playwright.CreateAsync();
        browser ??= await playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = Environment
                    .GetEnvironmentVariable("PATH")!
                    .Split(':')
                    .Select(place => Path.Combine(place, "chromium"))
                    .First(File.Exists),
                Args = ["--disable-gpu", "--disable-quic"],
            }
        );
        IBrowserContext context =
            options is null && browser.Contexts is [var shared, ..]
                ? shared
                : await browser.NewContextAsync(
                    options
                        ?? new()
                        {
                            ViewportSize = new() { Width = 1360, Height = 900 },
                            ColorScheme = ColorScheme.Dark,
                        }
                );
        Assertions.SetDefaultExpectTimeout(60_000);
        IPage page = await context.NewPageAsync();
        page.Console += (_, message) => Note(message.Type == "error", message.Text);
        page.PageError += (_, error) => Note(true, error);
        page.Dialog += (_, dialog) => Note(true, $"A script ran: {dialog.Message}");
        page.Request += (_, request) =>
            Note(!request.Url.StartsWith(Address, StringComparison.Ordinal), $"It loads {request.Url}");
        await page.GotoAsync($"{Address}#{view}");
        await Assertions.Expect(page.Locator("#simulated")).ToBeVisibleAsync();
        return page;
    }

    public async ValueTask DisposeAsync()
    {
        if (browser is not null)
            await browser.DisposeAsync();
        playwright?.Dispose();
        Kill();
        folder.Dispose();
    }

    private void Note(bool wrong, string text)
    {
        if (wrong)
            Errors.Enqueue(text);
    }
}

internal static class PageSteps
{
    public static Task PressAsync(this IPage page, string button) =>
        page.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).ClickAsync();

    public static Task GoAsync(this IPage page, string view) =>
        page.GetByRole(AriaRole.Link, new() { Name = view, Exact = true }).ClickAsync();

    public static Task SeeAsync(this IPage page, string selector, string text) =>
        Assertions.Expect(page.Locator(selector)).ToContainTextAsync(text);

    public static async Task EnterAsync(this IPage page, params (string Label, string Text)[] entries)
    {
        foreach (var (label, text) in entries)
        {
            ILocator input = page.GetByRole(AriaRole.Textbox, new() { Name = label, Exact = true });
            await input.FillAsync(text);
            await input.PressAsync("Enter");
        }
    }

    public static async Task ShootAsync(this IPage page, string name)
    {
        await page.WaitForTimeoutAsync(400);
        await page.ScreenshotAsync(
            new() { Path = Repository.PathOf($"artifacts/screenshots/{name}.png"), FullPage = true }
        );
    }
}
