namespace TangoCS;

/// <summary>The IDL's <c>DevErrorList</c>, and the two exceptions that carry it.</summary>
internal static class ErrorCodec
{
    public const string DevFailedId = "IDL:Tango/DevFailed:1.0";
    public const string MultiDevFailedId = "IDL:Tango/MultiDevFailed:1.0";

    public static void Write(CdrWriter writer, IReadOnlyCollection<DevError> errors) =>
        writer.Sequence(errors, (to, error) =>
        {
            to.Text(error.Reason);
            to.Write(error.Severity);
            to.Text(error.Description);
            to.Text(error.Origin);
        });

    public static DevError[] Read(CdrReader reader) => reader.Sequence(19, from =>
        {
            var (reason, severity) = (from.Text(), from.Read<ErrorSeverity>());
            return new DevError(reason, from.Text(), from.Text(), severity);
        });

    public static DevFailedException ReadException(CdrReader reader) =>
        new(
            reader.Text() switch
            {
                DevFailedId => Read(reader),
                MultiDevFailedId =>
                [
                    .. reader
                        .Sequence(13, from => (from.Text(), from.Int32(), Errors: Read(from)))
                        .SelectMany(named => named.Errors),
                ],
                var other => [new DevError("API_CorbaException", $"The server raised {other}.")],
            }
        );
}
