namespace ApdEdge.Instrument;

/// <summary>
/// What the program has found or been told to use, kept for later starts. A setting that is given comes before it.
/// </summary>
internal interface IBenchMemory
{
    const string Calibration = "calibration";

    /// <summary>A delay holds only for the trigger that it was found on.</summary>
    static string GateDelayOf(ITrigger trigger) => $"gate delay of the {trigger.Description}";

    string? Recall(string what);

    /// <summary>Null forgets.</summary>
    void Remember(string what, string? value);
}
