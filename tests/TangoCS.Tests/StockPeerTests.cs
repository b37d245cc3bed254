namespace TangoCS.Tests;

/// <summary>The stock database, with the stock TangoTest server in it.</summary>
public sealed class StockSite : IDisposable
{
    private readonly ScratchFolder folder = new();
    private Peer server;

    public StockSite()
    {
        int port = Peer.FreePort();
        Host = $"127.0.0.1:{port}";
        Peer.Run(Repository.PathOf("tests/database-up"), folder.Root, $"{port}");
        server = Peer.TangoTest(Peer.FreePort(), Host);
    }

    public string Host { get; }

    public DeviceProxy Device() => new($"tango://{Host}/sys/tg_test/1") { Timeout = TimeSpan.FromSeconds(10) };

    public void RestartServerOnOtherPorts()
    {
        server.Dispose();
        server = Peer.TangoTest(Peer.FreePort(), Host);
    }

    public void Dispose()
    {
        server.Dispose();
        Peer.Run(Repository.PathOf("tests/database-up"), folder.Root, "stop");
        folder.Dispose();
    }
}

public sealed class StockPeerTests(StockSite site) : IClassFixture<StockSite>, IDisposable
{
    private static readonly (string Name, object Value)[] Scalars =
    [
        ("Boolean", true),
        ("Short", (short)-2),
        ("Long", -70_000),
        ("Long64", -5_000_000_000),
        ("Float", 1.5f),
        ("Double", -2.25),
        ("UShort", (ushort)65_000),
        ("ULong", 4_000_000_000),
        ("ULong64", ulong.MaxValue),
        ("String", "5 µm"),
    ];

    private readonly DeviceProxy device = site.Device();

    public void Dispose() => device.Dispose();

    [Fact]
    public async Task Commands_of_every_type_echo()
    {
        foreach (var (name, value) in Scalars)
        {
            Assert.Equal(value, await device.CommandAsync($"Dev{name}", value));
            if (name != "Boolean")
                Assert.Equal(Filled(value, 3), await device.CommandAsync($"DevVar{name}Array", Filled(value, 3)));
        }
        Assert.Null(await device.CommandAsync("DevVoid"));
        Assert.Equal(new byte[] { 1, 200 }, await device.CommandAsync("DevVarCharArray", new byte[] { 1, 200 }));
        Assert.Equal(Array.Empty<double>(), await device.CommandAsync("DevVarDoubleArray", Array.Empty<double>()));
        Assert.Equivalent(
            new LongStringArray([1, 2], ["a", ""]),
            await device.CommandAsync("DevVarLongStringArray", new LongStringArray([1, 2], ["a", ""]))
        );
        Assert.Equivalent(
            new DoubleStringArray([0.5], ["b"]),
            await device.CommandAsync("DevVarDoubleStringArray", new DoubleStringArray([0.5], ["b"]))
        );
        Assert.Equal(
            (DevState.Running, DevState.Running),
            (await device.CommandAsync("State"), await device.StateAsync())
        );
        Assert.Contains(await device.ListCommandsAsync(), command =>
            command is { Name: "DevVarShortArray", InType: TangoType.DevVarShortArray }
        );
    }

    [Fact]
    public async Task Every_attribute_reads_in_its_declared_shape_and_keeps_what_is_written()
    {
        AttributeConfig[] configs =
        [
            .. (await device.ListAttributesAsync()).Where(config =>
                config.Name is not ("throw_exception" or "no_value")
            ),
        ];
        Assert.True(configs.Length > 50);
        foreach (AttributeConfig config in configs)
        {
            ElementType element = TypeMap.Element(config.Type);
            // A write to long_image can crash TangoTest, from PyTango too.
            if (config.Writable is AttrWriteType.ReadWrite or AttrWriteType.Write && config.Name != "long_image")
            {
                object one = Scalars
                    .Select(scalar => scalar.Value)
                    .Append((byte)200)
                    .First(value => value.GetType() == element.Clr);
                object value = config.Format switch
                {
                    AttrFormat.Scalar => one,
                    AttrFormat.Spectrum => Filled(one, 4),
                    _ => Filled(one, 2, 3),
                };
                await device.WriteAsync(config.Name, value);
                Assert.Equal(value, (await device.ReadAsync(config.Name)).SetPoint);
            }
            object read = (await device.ReadAsync(config.Name.ToUpperInvariant())).Value!;
            Assert.Equal((element, config.Format), (TypeMap.Element(read.GetType()), TypeMap.Format(read.GetType())));
        }
    }

    [Fact]
    public async Task Image_is_indexed_by_row_then_column()
    {
        double[,] image =
        {
            { 1, 2, 3 },
            { 4, 5, 6 },
        };
        await device.WriteAsync("double_image", image);
        var read = (double[,])(await device.ReadAsync("double_image")).Value!;
        Assert.Equal((2, 3, 4.0), (read.GetLength(0), read.GetLength(1), read[1, 0]));
    }

    [Fact]
    public async Task Failures_carry_the_servers_reason()
    {
        static async Task<string> Reason(Task call) =>
            (await Assert.ThrowsAsync<DevFailedException>(() => call)).Reason;
        using var undefined = new DeviceProxy($"tango://{site.Host}/no/such/device");
        Assert.Equal("API_AttrNotFound", await Reason(device.ReadAsync("nothing")));
        Assert.Equal("API_CommandNotFound", await Reason(device.CommandAsync("nothing")));
        Assert.Equal("API_IncompatibleAttrDataType", await Reason(device.WriteAsync("double_scalar", "text")));
        Assert.Equal("exception test", await Reason(device.ReadAsync("throw_exception")));
        Assert.Equal("DB_DeviceNotDefined", await Reason(undefined.PingAsync()));
        Assert.Equal(
            "API_AttributePollingNotStarted",
            await Reason(device.SubscribeAsync("uchar_scalar", EventType.Change).FirstAsync().AsTask())
        );
    }

    [Fact]
    public async Task Configuration_and_properties_are_stored()
    {
        await device.SetConfigAsync(
            (await device.GetConfigAsync("ampli"))
                .With(AttributeProperty.Unit, "µm")
                .With(AttributeProperty.ArchivePeriod, 250)
        );
        AttributeConfig config = await device.GetConfigAsync("ampli");
        Assert.Equal(("µm", "250"), (config[AttributeProperty.Unit], config[AttributeProperty.ArchivePeriod]));

        using var database = new Database(site.Host);
        Assert.Empty(await database.GetDevicePropertyAsync("sys/tg_test/1", "notes"));
        await database.PutDevicePropertyAsync("sys/tg_test/1", "notes", ["one", "it's two"]);
        Assert.Equal(["one", "it's two"], await database.GetDevicePropertyAsync("sys/tg_test/1", "notes"));
        Assert.Equal(["sys/tg_test/1"], await database.FindDevicesAsync("sys/tg*"));
    }

    [Fact]
    public async Task All_three_subscriptions_resume_after_a_restart_on_other_ports()
    {
        using var admin = new DeviceProxy($"tango://{site.Host}/dserver/TangoTest/test");
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(90));
        string[] names = ["double_scalar_rww", "long_scalar_rww", "short_scalar_ro"];
        foreach (string name in names)
            await admin.CommandAsync("AddObjPolling", new LongStringArray([200], ["sys/tg_test/1", "attribute", name]));
        var streams = names
            .Select(name => device.SubscribeAsync(name, EventType.Periodic, patience.Token).GetAsyncEnumerator())
            .ToList();
        async Task Until(Func<TangoEvent, bool> wanted, int times)
        {
            foreach (var stream in streams)
            {
                for (int seen = 0; seen < times; seen += wanted(stream.Current) ? 1 : 0)
                    Assert.True(await stream.MoveNextAsync());
            }
        }

        await Until(item => item.Reading is not null, 3);
        site.RestartServerOnOtherPorts();
        await Until(item => item.Error?.Reason == "API_EventTimeout", 1);
        await Until(item => item.Reading is not null, 3);
        await Task.WhenAll(streams.Select(stream => stream.DisposeAsync().AsTask()));
    }

    [Fact]
    public async Task Stock_server_is_reached_without_a_database()
    {
        int port = Peer.FreePort();
        using Peer server = Peer.TangoTest(port, null);
        using var direct = new DeviceProxy($"tango://localhost:{port}/SYS/tg_test/1#dbase=no");
        Assert.Equal(251, ((double[,])(await direct.ReadAsync("double_image_ro")).Value!).GetLength(0));
    }

    private static Array Filled(object value, params int[] lengths)
    {
        var array = Array.CreateInstance(value.GetType(), lengths);
        for (int i = 0; i < array.Length; i++)
            array.SetValue(value, lengths is [_, var columns] ? [i / columns, i % columns] : new[] { i });
        return array;
    }
}
