using System.Net;
using System.Net.Sockets;

namespace TangoCS.Tests;

public class ServerTests
{
    [Fact]
    public async Task Silent_server_times_out_and_a_cancelled_call_is_cancelled()
    {
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();
        using var proxy = new DeviceProxy($"tango://{silent.LocalEndpoint}/a/b/c#dbase=no")
        {
            Timeout = TimeSpan.FromMilliseconds(100),
        };
        Assert.Equal(
            "API_DeviceTimedOut",
            (await Assert.ThrowsAsync<DevFailedException>(() => proxy.PingAsync())).Reason
        );
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => proxy.PingAsync(new CancellationToken(true)));
    }

    [Fact]
    public async Task Calls_that_time_out_while_connecting_or_waiting_leave_no_thread()
    {
        // The backlog takes a few connections and never answers them. The others never connect.
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start(backlog: 50);
        using var proxy = new DeviceProxy($"tango://{silent.LocalEndpoint}/a/b/c#dbase=no")
        {
            Timeout = TimeSpan.FromMilliseconds(500),
        };
        static int Threads() => Directory.GetDirectories("/proc/self/task").Length;
        int before = Threads();
        DevFailedException[] failures = await Task.WhenAll(
            Enumerable.Range(0, 100).Select(_ => Assert.ThrowsAsync<DevFailedException>(() => proxy.PingAsync()))
        );
        Assert.All(failures, failure => Assert.Equal("API_DeviceTimedOut", failure.Reason));
        Assert.True(SpinWait.SpinUntil(() => Threads() < before + 25, TimeSpan.FromSeconds(20)));
    }

    [Fact]
    public async Task Thresholds_choose_the_change_events_and_a_restart_on_the_same_ports_is_noticed()
    {
        double level = 0;
        var options = new TangoServerOptions("Test/1")
        {
            Port = Peer.FreePort(),
            EventPort = Peer.FreePort(),
            HeartbeatPort = Peer.FreePort(),
        };
        async Task<(TangoServer, AttributeSource)> StartAsync()
        {
            var device = new TangoDevice("a/b/c", "Test");
            AttributeSource attribute = device.AddAttribute(
                new AttributeConfig("Level", TangoType.DevDouble).With(AttributeProperty.AbsChange, "-5,1"),
                () => new(level),
                null
            );
            attribute.PollPeriod = null;
            return (await TangoServer.StartAsync(options, device), attribute);
        }
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        using var proxy = new DeviceProxy($"tango://127.0.0.1:{options.Port}/a/b/c#dbase=no");
        var (server, source) = await StartAsync();
        await using var events = proxy.SubscribeAsync("level", EventType.Change, patience.Token).GetAsyncEnumerator();
        async Task<object?> NextAsync() =>
            await events.MoveNextAsync() ? events.Current.Error?.Reason ?? events.Current.Reading!.Value : null;

        Assert.Equal(0.0, await NextAsync());
        await Task.Delay(500);
        foreach (double value in new[] { 0.5, 1.25, -3, -4 })
            source.Push(new AttributeValue(level = value));
        Assert.Equal((1.25, -4.0), (await NextAsync(), await NextAsync()));

        await server.DisposeAsync();
        level = 9;
        (server, _) = await StartAsync();
        Assert.Equal(("API_EventTimeout", 9.0), (await NextAsync(), await NextAsync()));
        await server.DisposeAsync();
    }
}
