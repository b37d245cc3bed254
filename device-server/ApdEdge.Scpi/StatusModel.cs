namespace ApdEdge.Scpi;

/// <summary>One client's error queue and IEEE 488.2 status registers.</summary>
internal sealed class StatusModel
{
    public const int OperationComplete = 1;
    private const int MaxErrors = 32;

    private readonly List<string> errors = [];

    public int Events { get; set; }

    public int EventEnable { get; set; }

    public int ServiceEnable { get; set; }

    public int ErrorCount => errors.Count;

    public int StatusByte =>
        ((errors.Count > 0 ? 4 : 0) | ((Events & EventEnable) != 0 ? 32 : 0)) is var summary
            ? summary | ((summary & ServiceEnable) != 0 ? 64 : 0)
            : 0;

    public void Add(int code, string cause)
    {
        Events |= code switch
        {
            > -200 => 32,
            > -300 => 16,
            _ => 8,
        };
        string title = code switch
        {
            -102 => "Syntax error",
            -104 => "Data type error",
            -108 => "Parameter not allowed",
            -109 => "Missing parameter",
            -113 => "Undefined header",
            -151 => "Invalid string data",
            -203 => "Command protected",
            -221 => "Settings conflict",
            -222 => "Data out of range",
            -230 => "Data corrupt or stale",
            _ => "Illegal parameter value",
        };
        if (errors.Count < MaxErrors)
            errors.Add($"{code},{ScpiParser.Quote($"{title};{cause}")}");
        else
            errors[^1] = "-350,\"Queue overflow\"";
    }

    public string NextError()
    {
        string oldest = errors.FirstOrDefault("0,\"No error\"");
        errors.Remove(oldest);
        return oldest;
    }

    public int TakeEvents()
    {
        int events = Events;
        Events = 0;
        return events;
    }

    public void Clear()
    {
        errors.Clear();
        Events = 0;
    }
}
