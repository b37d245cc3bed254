namespace TangoCS;

/// <summary>The IDL's <c>DevErrorList</c>, and the two exceptions that carry it.</summary>
internal static class ErrorCodec
{
    public const string DevFailedId = "IDL:Tango/DevFailed:1.0";
    public const string MultiDevFailedId = "IDL:Tango/MultiDevFailed:1.0";

    private const int LeastErrorBytes = 3 * CdrReader.LeastTextBytes + sizeof(ErrorSeverity);
    private const int LeastFailedWriteBytes = CdrReader.LeastTextBytes + 2 * sizeof(int);

    public static void Write(CdrWriter writer, IReadOnlyCollection<DevError> errors) =>
        writer.Sequence(errors, WriteError);

    public static DevError[] Read(CdrReader reader) => reader.Sequence(LeastErrorBytes, ReadError);

    public static DevFailedException ReadException(CdrReader reader)
    {
        string id = reader.Text();
        DevError[] errors = id switch
        {
            DevFailedId => Read(reader),
            MultiDevFailedId => ReadFailedWrites(reader),
            _ => [new DevError("API_CorbaException", $"The server raised {id}.")],
        };
        return new DevFailedException(errors);
    }

    private static void WriteError(CdrWriter writer, DevError error)
    {
        writer.Text(error.Reason);
        writer.Write(error.Severity);
        writer.Text(error.Description);
        writer.Text(error.Origin);
    }

    private static DevError ReadError(CdrReader reader)
    {
        string reason = reader.Text();
        ErrorSeverity severity = reader.Read<ErrorSeverity>();
        string description = reader.Text();
        string origin = reader.Text();
        return new DevError(reason, description, origin, severity);
    }

    private static DevError[] ReadFailedWrites(CdrReader reader)
    {
        List<DevError> errors = [];
        int count = reader.Count(LeastFailedWriteBytes);
        for (int i = 0; i < count; i++)
        {
            reader.Text(); // The attribute's name.
            reader.Int32(); // Its index in the call.
            errors.AddRange(Read(reader));
        }
        return [.. errors];
    }
}
