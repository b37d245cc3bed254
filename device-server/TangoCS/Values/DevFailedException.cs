namespace TangoCS;

/// <summary>One level of a failure.</summary>
/// <param name="Reason">A fixed word for programs, such as <c>API_AttrNotFound</c>.</param>
/// <param name="Description">The cause, for people.</param>
/// <param name="Origin">Where it arose.</param>
/// <param name="Severity">How bad it is.</param>
public sealed record DevError(
    string Reason,
    string Description,
    string Origin = "TangoCS",
    ErrorSeverity Severity = ErrorSeverity.Error
);

/// <summary>Tango's <c>DevFailed</c>: a refusal by a device, or a failure to reach it.</summary>
/// <param name="errors">The levels, root cause first.</param>
public sealed class DevFailedException(IReadOnlyList<DevError> errors)
    : Exception(string.Join(" ", errors.Select(error => error.Description)))
{
    /// <summary>A failure with one level.</summary>
    public DevFailedException(string reason, string description)
        : this([new DevError(reason, description)]) { }

    /// <summary>The levels, root cause first.</summary>
    public IReadOnlyList<DevError> Errors => errors;

    /// <summary>The root cause's reason.</summary>
    public string Reason => errors.Count > 0 ? errors[0].Reason : "";
}
