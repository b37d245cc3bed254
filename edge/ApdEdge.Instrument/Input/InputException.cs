namespace ApdEdge.Instrument;

/// <summary>Why a request was refused. Each interface maps these to its own error codes.</summary>
internal enum Refusal
{
    BadValue,
    WrongType,
    OutOfRange,
    UnknownName,
    ReadOnly,
    Conflict,
}

/// <summary>
/// A request, file or setting that cannot be used. The message is for the user, and nothing has changed.
/// </summary>
internal sealed class InputException(string message, Refusal refusal = Refusal.BadValue) : Exception(message)
{
    public Refusal Refusal { get; } = refusal;

    public static void Guard(Action check, string context = "") =>
        Guard(
            () =>
            {
                check();
                return true;
            },
            context
        );

    /// <summary>Runs physics on a user's numbers. Its argument errors are then the user's to fix.</summary>
    public static T Guard<T>(Func<T> compute, string context = "")
    {
        try
        {
            return compute();
        }
        catch (ArgumentException error)
        {
            throw new InputException(context + error.Message, Refusal.OutOfRange);
        }
    }
}
