using System.Net;

namespace TangoCS;

/// <summary>The operations of the IDL's <c>Device_5</c>, on one device.</summary>
internal sealed class DeviceServant(TangoDevice device, TangoServerOptions options, Action configured)
{
    private const int MaxNames = 1000;
    private const int MaxReplyBytes = 256 << 20;

    private static readonly string[] Interfaces =
    [
        "IDL:Tango/Device:1.0",
        "IDL:Tango/Device_2:1.0",
        "IDL:Tango/Device_3:1.0",
        "IDL:Tango/Device_4:1.0",
        Ior.DeviceId,
        "IDL:omg.org/CORBA/Object:1.0",
    ];

    private readonly BlackBox blackBox = new();

    /// <summary>Writes the result. Returns false for an operation that it does not have.</summary>
    public bool Invoke(string operation, CdrReader request, CdrWriter reply, IPAddress client)
    {
        blackBox.Record(operation, client);
        switch (operation)
        {
            case "read_attributes_5":
                Read(request.Texts(), reply);
                break;
            case "write_attributes_4":
                Write(request, client);
                break;
            case "write_read_attributes_5":
                Write(request, client);
                Read(request.Texts(), reply);
                break;
            case "command_inout_4" or "command_inout_2" or "command_inout":
                RunCommand(request, reply, client);
                break;
            case "set_attribute_config_5":
                Authorize(client);
                Configure(request.Sequence(ConfigCodec.LeastBytes, ConfigCodec.Read));
                break;
            case "read_attribute_history_5" or "command_inout_history_4":
                throw new DevFailedException(
                    "API_AttrNotPolled",
                    "This server keeps no history. Subscribe to events instead."
                );
            default:
                return Describe(operation, request, reply);
        }
        return true;
    }

    private static void CheckNameCount(int count)
    {
        if (count > MaxNames)
            throw new DevFailedException("API_NotSupported", $"A call may name {MaxNames} attributes.");
    }

    /// <summary>The operations that only ask about the device.</summary>
    private bool Describe(string operation, CdrReader request, CdrWriter reply)
    {
        switch (operation)
        {
            case "ping":
                break;
            case "_non_existent":
                reply.Write(false);
                break;
            case "_is_a":
                reply.Write(Interfaces.Contains(request.Text()));
                break;
            case "_get_state":
                reply.Write((DevState)device.Run("State", null)!);
                break;
            case "_get_status":
                reply.Text((string)device.Run("Status", null)!);
                break;
            case "_get_name":
                reply.Text(device.Name);
                break;
            case "_get_description":
                reply.Text(device.Description);
                break;
            case "_get_adm_name":
                reply.Text($"dserver/{options.ServerName}");
                break;
            case "info":
                WriteInfo(reply);
                break;
            case "info_3":
                WriteInfo(reply);
                reply.Text(device.ClassName); // The device's type.
                break;
            case "black_box":
                reply.Texts(blackBox.Last(request.Int32()));
                break;
            case "command_list_query_2":
                reply.Sequence(device.Commands, ConfigCodec.WriteCommand);
                break;
            case "command_query_2":
                ConfigCodec.WriteCommand(reply, device.Command(request.Text()).Info);
                break;
            case "get_attribute_config_5":
                WriteConfigs(request.Texts(), reply);
                break;
            case "get_pipe_config_5":
                WritePipes(request.Texts(), reply);
                break;
            default:
                return false;
        }
        return true;
    }

    private void WriteInfo(CdrWriter reply)
    {
        reply.Text(device.ClassName);
        reply.Text(options.ServerName);
        reply.Text(Dns.GetHostName());
        reply.Write(Idl.Version);
        reply.Text("Doc URL = https://www.tango-controls.org");
    }

    private void WriteConfigs(string[] names, CdrWriter reply)
    {
        CheckNameCount(names.Length);
        bool wantsAll = names is ["All attributes" or "All attributes_3"];
        IReadOnlyList<AttributeSource> attributes = wantsAll ? device.Attributes : [.. names.Select(device.Attribute)];
        reply.Sequence(attributes, (to, attribute) => ConfigCodec.Write(to, attribute.Config));
    }

    private void WritePipes(string[] names, CdrWriter reply)
    {
        if (names is not ["All pipes"])
            throw new DevFailedException("API_PipeNotFound", $"{device.Name} has no pipes.");
        reply.Write(0); // An empty list.
    }

    private void RunCommand(CdrReader request, CdrWriter reply, IPAddress client)
    {
        string name = request.Text();
        if (!device.Command(name).IsQuery)
            Authorize(client);
        object? argument = AnyCodec.Read(request);
        object? result = device.Run(name, argument);
        AnyCodec.Write(reply, result);
    }

    private void Read(string[] names, CdrWriter reply)
    {
        CheckNameCount(names.Length);
        reply.Write(names.Length);
        foreach (string name in names)
        {
            try
            {
                AttributeSource attribute = device.Attribute(name);
                lock (device.Gate)
                    AttributeCodec.WriteReading(reply, attribute.Config, attribute.Read());
            }
            catch (DevFailedException failure)
            {
                AttributeCodec.WriteFailure(reply, name, failure);
            }
            if (reply.Length > MaxReplyBytes)
                throw new DevFailedException("API_NotSupported", "The answer would be larger than 256 MB.");
        }
    }

    private void Write(CdrReader request, IPAddress client)
    {
        Authorize(client);
        WriteRequest[] writes = request.Sequence(AttributeCodec.LeastBytes, AttributeCodec.ReadRequest);
        CheckNameCount(writes.Length);
        List<FailedWrite> failures = [];
        foreach (var (index, write) in writes.Index())
        {
            try
            {
                device.Attribute(write.Name).Write(write.Flat, write.Size);
            }
            catch (DevFailedException failure)
            {
                failures.Add(new FailedWrite(write.Name, index, failure));
            }
        }
        if (failures.Count > 0)
            throw new WritesFailedException(failures);
    }

    private void Configure(AttributeConfig[] configs)
    {
        lock (device.Gate)
        {
            // All are checked first, so that one bad configuration changes none.
            List<(AttributeSource Attribute, AttributeRules Rules)> changes = [];
            foreach (AttributeConfig config in configs)
            {
                AttributeSource attribute = device.Attribute(config.Name);
                changes.Add((attribute, attribute.RulesFor(config.Properties)));
            }
            foreach (var (attribute, rules) in changes)
            {
                device.Store?.Save(attribute, rules.Config);
                attribute.Adopt(rules);
            }
        }
        configured();
    }

    private void Authorize(IPAddress client)
    {
        if (options.MayChange is null || options.MayChange(client))
            return;
        throw new DevFailedException(
            "API_ReadOnlyMode",
            $"{client} may read {device.Name}, but is not among the addresses that may change it."
        );
    }
}
