namespace ApdEdge.Scpi;

/// <summary>One client's error queue and IEEE 488.2 status registers.</summary>
internal sealed class StatusModel
{
    private const int MaxErrors = 32;

    // The bits of the standard event status register.
    private const int OperationComplete = 1;
    private const int ExecutionError = 16;
    private const int CommandError = 32;

    // The bits of the status byte.
    private const int ErrorAvailable = 4;
    private const int EventSummary = 32;
    private const int MasterSummary = 64;

    private readonly List<string> errors = [];
    private int events;

    public int EventEnable { get; set; }

    /// <summary>The master summary is the result of this mask, so it cannot be part of it.</summary>
    public int ServiceEnable
    {
        get;
        set => field = value & ~MasterSummary;
    }

    public int ErrorCount => errors.Count;

    public int StatusByte
    {
        get
        {
            int bits = 0;
            if (errors.Count > 0)
                bits |= ErrorAvailable;
            if ((events & EventEnable) != 0)
                bits |= EventSummary;
            if ((bits & ServiceEnable) != 0)
                bits |= MasterSummary;
            return bits;
        }
    }

    public void SetOperationComplete() => events |= OperationComplete;

    public void Add(ScpiError code, string cause)
    {
        int number = (int)code;
        bool isCommandError = number > -200;
        events |= isCommandError ? CommandError : ExecutionError;

        string text = ScpiParser.Quote($"{TitleOf(code)};{cause}");
        if (errors.Count < MaxErrors)
            errors.Add($"{number},{text}");
        else
            errors[^1] = "-350,\"Queue overflow\"";
    }

    public string NextError()
    {
        if (errors.Count == 0)
            return "0,\"No error\"";
        string oldest = errors[0];
        errors.RemoveAt(0);
        return oldest;
    }

    public int TakeEvents()
    {
        int taken = events;
        events = 0;
        return taken;
    }

    public void Clear()
    {
        errors.Clear();
        events = 0;
    }

    private static string TitleOf(ScpiError code) =>
        code switch
        {
            ScpiError.SyntaxError => "Syntax error",
            ScpiError.DataTypeError => "Data type error",
            ScpiError.ParameterNotAllowed => "Parameter not allowed",
            ScpiError.MissingParameter => "Missing parameter",
            ScpiError.UndefinedHeader => "Undefined header",
            ScpiError.InvalidStringData => "Invalid string data",
            ScpiError.CommandProtected => "Command protected",
            ScpiError.SettingsConflict => "Settings conflict",
            ScpiError.DataOutOfRange => "Data out of range",
            ScpiError.DataCorruptOrStale => "Data corrupt or stale",
            _ => "Illegal parameter value",
        };
}
