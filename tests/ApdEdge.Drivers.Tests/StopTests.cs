using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers.Tests;

/// <summary>
/// Every way of moving the stage, in the built program, against a stage whose true position the test sees.
/// </summary>
public sealed class StopTests : IDisposable
{
    private const string SmallScan = "--x 4:8:4 --y 0 --samples 1 --sample-time 50ms --one-way";

    private readonly StageRig.SerialRig rig = new("esp301");
    private readonly ScratchFolder folder = new();
    private readonly HttpClient http = new() { BaseAddress = new($"http://127.0.0.1:{Peer.FreePort()}/api/") };
    private Process? program;

    public static TheoryData<string> Ways =>
        [
            "stage/X",
            "stage/MoveTo",
            "stage/Home",
            "scan/Start",
            "scan/Start adaptive",
            "scan/Start series",
            "scan/GoToBrightest",
            "Scan:ResumeAtStart",
            "scan",
            "scan --home",
            "scan --go-to-brightest",
            "scan --repeat",
            "align --home",
            "align --at",
        ];

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task Stop_ends_the_move_and_none_follows(string way)
    {
        await SetOffAsync(way);
        await SendAsync("stage/stop");
        await UntilAsync(() => rig.StoppedAt > 0 && !IsMoving());
        Position halted = rig.Truth;
        await Task.Delay(700);
        Assert.Equal(halted, rig.Truth);
    }

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task Sigterm_stops_the_stage_and_ends_the_program_within_5_s(string way)
    {
        await SetOffAsync(way);
        Terminate();
        Assert.True(program!.WaitForExit(TimeSpan.FromSeconds(5)));
        Assert.Equal(
            way.StartsWith("scan ", StringComparison.Ordinal) || way is "scan" or "align --home" or "align --at"
                ? 130
                : 0,
            program.ExitCode
        );
        Assert.False(IsMoving());
        Assert.DoesNotContain("   at ", await program.StandardError.ReadToEndAsync());
    }

    [Fact]
    public async Task Sigterm_ends_the_program_within_5_s_even_if_the_stage_has_fallen_silent()
    {
        await SetOffAsync("stage/MoveTo", "--set Instruments:Timeout=60s");
        rig.Cause(Trouble.Silence);
        Terminate();
        Assert.True(program!.WaitForExit(TimeSpan.FromSeconds(5)));
        Assert.True(rig.StoppedAt > 0);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Stop_by_a_person_outlasts_a_restart(bool killed)
    {
        await SetOffAsync("scan/Start");
        await SendAsync("stage/stop");
        await UntilAsync(() => !IsMoving());
        if (killed)
            program!.Kill();
        else
            Terminate();
        await program!.WaitForExitAsync();

        await ServeAsync("--set Scan:ResumeAtStart=true");

        Assert.Contains("was stopped on request", await ReadAsync("scan/status"));
        Assert.False(IsMoving());
        await SendAsync("scan/resume");
        await UntilAsync(IsMoving);
    }

    public void Dispose()
    {
        program?.Kill();
        program?.WaitForExit();
        program?.Dispose();
        http.Dispose();
        rig.Dispose();
        folder.Dispose();
    }

    private static async Task UntilAsync(Func<bool> condition)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(90));
        while (!condition())
            await Task.Delay(5, patience.Token);
    }

    private bool IsMoving() => rig.Axes.Any(axis => axis.Moving);

    private void Terminate() => Peer.Run("/bin/sh", "-c", $"kill -TERM {program!.Id}");

    /// <summary>Returns once the stage creeps along, in this way.</summary>
    private async Task SetOffAsync(string way, string more = "")
    {
        rig.SetSpeed(0.05);
        switch (way)
        {
            case "scan":
                Start($"scan {SmallScan}");
                break;
            case "scan --home" or "align --home":
                Start(way);
                break;
            case "align --at":
                Start("align --at 7,0");
                break;
            case "scan --go-to-brightest" or "scan --repeat":
                await CreepAfterTheFirstScanAsync(way == "scan --repeat" ? "--repeat 0" : "--go-to-brightest");
                break;
            default:
                await ServeAsync(more);
                await CommandAsync(way);
                break;
        }
        await UntilAsync(IsMoving);
    }

    /// <summary>
    /// The scan ends at x = 12, in the dark, and both its repeat and its brightest point lie back at x = 7.
    /// </summary>
    private async Task CreepAfterTheFirstScanAsync(string option)
    {
        rig.SetSpeed(400);
        Start($"scan --x 7:12:5 --y 0 --samples 1 --sample-time 500ms {option}");
        await UntilAsync(() => rig.Truth.XMm == 12);
        rig.SetSpeed(0.05);
    }

    private async Task CommandAsync(string way)
    {
        switch (way)
        {
            case "stage/X":
                await SendAsync("stage/x", 7, HttpMethod.Put);
                return;
            case "stage/MoveTo":
                await SendAsync("stage/move-to", new[] { 7, 0 });
                return;
            case "stage/Home":
                await SendAsync("stage/home");
                return;
            case "scan/GoToBrightest":
                await ScanQuicklyAsync();
                await SendAsync("scan/go-to-brightest");
                return;
            case "scan/Start adaptive":
                await SendAsync("scan/adaptive", true, HttpMethod.Put);
                break;
            case "scan/Start series":
                await SendAsync("scan/repeats", 0, HttpMethod.Put);
                break;
        }

        await SendAsync("scan/start");
        if (way != "Scan:ResumeAtStart")
            return;
        await UntilAsync(IsMoving);
        Terminate();
        await program!.WaitForExitAsync();
        rig.SetSpeed(0.05);
        await ServeAsync("--set Scan:ResumeAtStart=true");
    }

    private async Task ScanQuicklyAsync()
    {
        rig.SetSpeed(400);
        foreach (
            var (name, value) in new[]
            {
                ("x-start", 7),
                ("x-stop", 12),
                ("x-step", 5),
                ("y-start", 0),
                ("y-stop", 0),
                ("samples", 1),
            }
        )
            await SendAsync($"scan/{name}", value, HttpMethod.Put);
        await SendAsync("scan/start");
        while (await ReadAsync("scan/state") != "ON")
            await Task.Delay(20);
        rig.SetSpeed(0.05);
    }

    private void Start(string arguments)
    {
        string[] settings =
        [
            .. rig.Settings.Split(' '),
            $"Data:Directory={folder["data"]}",
            $"Web:Port={http.BaseAddress!.Port}",
            "Tango:Port=off",
            "Mqtt:Port=off",
            "Scpi:Port=off",
        ];
        string[] words =
        [
            .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            .. settings.SelectMany(setting => new[] { "--set", setting }),
        ];
        program?.Dispose();
        program = Process.Start(
            new ProcessStartInfo(Repository.Program, words)
            {
                WorkingDirectory = folder.Root,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );
    }

    private async Task ServeAsync(string more)
    {
        Start($"serve --set Detector:SampleTime=50ms {more}");
        Assert.StartsWith("ready", await program!.StandardOutput.ReadLineAsync());
        while (await ReadAsync("stage/x") == "")
            await Task.Delay(20);
    }

    private async Task<string> ReadAsync(string path) =>
        (await http.GetFromJsonAsync<JsonElement>(path)).GetProperty("value").ToString();

    private async Task SendAsync(string path, object? value = null, HttpMethod? method = null)
    {
        using var request = new HttpRequestMessage(method ?? HttpMethod.Post, path)
        {
            Content = JsonContent.Create(new { value }),
        };
        using HttpResponseMessage answer = await http.SendAsync(request);
        Assert.True(answer.IsSuccessStatusCode, await answer.Content.ReadAsStringAsync());
    }
}
