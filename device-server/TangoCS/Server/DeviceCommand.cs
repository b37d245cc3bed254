using System.Reflection;

namespace TangoCS;

/// <summary>A command of a <see cref="TangoDevice"/>. Its types are those of its delegate.</summary>
internal sealed class DeviceCommand
{
    private readonly Delegate run;
    private readonly MethodInfo signature;

    public DeviceCommand(string name, Delegate run, string description, bool isQuery)
    {
        this.run = run;
        signature = run.GetType().GetMethod("Invoke")!;
        Type? takes = signature.GetParameters().SingleOrDefault()?.ParameterType;
        Type? gives = signature.ReturnType == typeof(void) ? null : signature.ReturnType;
        Info = new CommandInfo(name, TypeMap.CommandType(takes), TypeMap.CommandType(gives), description);
        IsQuery = isQuery;
    }

    public CommandInfo Info { get; }

    /// <summary>Whether it changes nothing, so that any client may run it.</summary>
    public bool IsQuery { get; }

    public void CheckArgument(object? argument)
    {
        TangoType given = TypeMap.CommandType(argument?.GetType());
        if (given != Info.InType)
        {
            throw new DevFailedException(
                "API_IncompatibleCmdArgumentType",
                $"{Info.Name} takes a {Info.InType}, not a {given}."
            );
        }
    }

    public object? Invoke(object? argument)
    {
        object?[] arguments = argument is null ? [] : [argument];
        return signature.Invoke(run, BindingFlags.DoNotWrapExceptions, binder: null, arguments, culture: null);
    }
}
