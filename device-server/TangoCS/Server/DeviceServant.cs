using System.Globalization;
using System.Net;

namespace TangoCS;

/// <summary>The operations of the IDL's <c>Device_5</c>, on one device.</summary>
internal sealed class DeviceServant(TangoDevice device, TangoServerOptions options, Action configured)
{
    private const int MaxNames = 1000,
        MaxReplyBytes = 256 << 20;

    private readonly (DateTime Time, string Operation, IPAddress Client)[] blackBox = new (DateTime, string, IPAddress)[
        50
    ];
    private long calls;

    /// <summary>Writes the result. Returns false for an operation that it does not have.</summary>
    public bool Invoke(string operation, CdrReader request, CdrWriter reply, IPAddress client)
    {
        blackBox[Interlocked.Increment(ref calls) % blackBox.Length] = (
            DateTime.UtcNow,
            operation.Length <= 40 ? operation : "an unknown operation",
            client
        );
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
                string command = request.Text();
                if (!device.Command(command).IsQuery)
                    Authorize(client);
                AnyCodec.Write(reply, device.Run(command, AnyCodec.Read(request)));
                break;
            case "set_attribute_config_5":
                Authorize(client);
                Configure(request.Sequence(100, ConfigCodec.Read));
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

    private static string[] Few(string[] names) =>
        names.Length <= MaxNames
            ? names
            : throw new DevFailedException("API_NotSupported", $"A call may name {MaxNames} attributes.");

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
                reply.Write(
                    request.Text()
                        is "IDL:Tango/Device:1.0"
                            or "IDL:Tango/Device_2:1.0"
                            or "IDL:Tango/Device_3:1.0"
                            or "IDL:Tango/Device_4:1.0"
                            or Ior.DeviceId
                            or "IDL:omg.org/CORBA/Object:1.0"
                );
                break;
            case "_get_state":
                reply.Write((DevState)device.Run("State", null)!);
                break;
            case "_get_status" or "_get_name" or "_get_description" or "_get_adm_name":
                reply.Text(
                    operation switch
                    {
                        "_get_status" => (string)device.Run("Status", null)!,
                        "_get_name" => device.Name,
                        "_get_description" => device.Description,
                        _ => $"dserver/{options.ServerName}",
                    }
                );
                break;
            case "info" or "info_3":
                reply.Text(device.ClassName);
                reply.Text(options.ServerName);
                reply.Text(Dns.GetHostName());
                reply.Write(5);
                reply.Text("Doc URL = https://www.tango-controls.org");
                if (operation == "info_3")
                    reply.Text(device.ClassName);
                break;
            case "black_box":
                reply.Texts([
                    .. Enumerable
                        .Range(0, Math.Clamp(request.Int32(), 0, (int)Math.Min(calls, blackBox.Length)))
                        .Select(back => blackBox[(calls - back) % blackBox.Length])
                        .Select(call =>
                            string.Create(
                                CultureInfo.InvariantCulture,
                                $"{call.Time:dd/MM/yyyy HH:mm:ss:ff} : Operation {call.Operation} requested from {call.Client}"
                            )
                        ),
                ]);
                break;
            case "command_list_query_2":
                reply.Sequence(device.Commands, ConfigCodec.WriteCommand);
                break;
            case "command_query_2":
                ConfigCodec.WriteCommand(reply, device.Command(request.Text()).Info);
                break;
            case "get_attribute_config_5":
                string[] names = Few(request.Texts());
                reply.Sequence(
                    names is ["All attributes" or "All attributes_3"]
                        ? device.Attributes
                        : [.. names.Select(device.Attribute)],
                    (to, attribute) => ConfigCodec.Write(to, attribute.Config)
                );
                break;
            case "get_pipe_config_5":
                reply.Write(
                    request.Texts() is ["All pipes"]
                        ? 0
                        : throw new DevFailedException("API_PipeNotFound", $"{device.Name} has no pipes.")
                );
                break;
            default:
                return false;
        }
        return true;
    }

    private void Read(string[] names, CdrWriter reply)
    {
        reply.Write(Few(names).Length);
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
        var values = request.Sequence(40, AttributeCodec.ReadRequest);
        Few([.. values.Select(value => value.Name)]);
        List<(string Name, int Index, DevFailedException Failure)> failures = [];
        foreach (var (index, (name, flat, x, y)) in values.Index())
        {
            try
            {
                device.Attribute(name).Write(flat, x, y);
            }
            catch (DevFailedException failure)
            {
                failures.Add((name, index, failure));
            }
        }
        if (failures.Count > 0)
            throw new WritesFailedException(failures);
    }

    private void Configure(AttributeConfig[] configs)
    {
        lock (device.Gate)
        {
            foreach (
                var (attribute, rules) in configs
                    .Select(config =>
                        (device.Attribute(config.Name), device.Attribute(config.Name).RulesFor(config.Properties))
                    )
                    .ToList()
            )
            {
                device.Store?.Save(attribute, rules.Config);
                attribute.Adopt(rules);
            }
        }
        configured();
    }

    private void Authorize(IPAddress client)
    {
        if (options.MayChange?.Invoke(client) == false)
            throw new DevFailedException(
                "API_ReadOnlyMode",
                $"{client} may read {device.Name}, but is not among the addresses that may change it."
            );
    }
}

/// <summary>The IDL's <c>MultiDevFailed</c>.</summary>
internal sealed class WritesFailedException(List<(string Name, int Index, DevFailedException Failure)> failures)
    : Exception
{
    public void WriteTo(CdrWriter reply)
    {
        reply.Text(ErrorCodec.MultiDevFailedId);
        reply.Sequence(failures, (to, failed) =>
        {
            to.Text(failed.Name);
            to.Write(failed.Index);
            ErrorCodec.Write(to, failed.Failure.Errors);
        });
    }
}
