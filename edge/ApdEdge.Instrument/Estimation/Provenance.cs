using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>What a part of the bench is.</summary>
internal enum Nature
{
    Real,
    Simulated,

    /// <summary>Clicks that something else has timed, now or earlier.</summary>
    Recorded,
}

/// <summary>Where a calibration comes from. One that was chosen may also be poor, simulated, or both.</summary>
[Flags]
internal enum CalibrationStanding
{
    Chosen = 0,

    /// <summary>The default, which nobody chose.</summary>
    BuiltIn = 1,
    Poor = 2,
    Simulated = 4,
}

/// <summary>Where a number comes from. Flags, labels and the resume check derive from it.</summary>
internal sealed record Provenance(Nature Counter, Nature Trigger, Nature Stage)
{
    /// <summary>Counts from a user's file, which are taken for a real detector's.</summary>
    public static readonly Provenance OfTable = new(Nature.Recorded, Nature.Recorded, Nature.Recorded);

    public CalibrationStanding Calibration { get; init; }

    /// <summary>Whether any part is simulated.</summary>
    public bool Simulated => Counter == Nature.Simulated || Trigger == Nature.Simulated || Stage == Nature.Simulated;

    public bool HasRealPart => Counter == Nature.Real || Trigger == Nature.Real || Stage == Nature.Real;

    public bool Recorded => Counter == Nature.Recorded;

    /// <summary>Whether a real detector made the clicks, now or earlier.</summary>
    public bool HasRealCounts => Counter != Nature.Simulated;

    public bool CalibrationIsBuiltIn => Calibration.HasFlag(CalibrationStanding.BuiltIn);

    /// <summary>What a status or a description begins with; empty on a real bench.</summary>
    public string Label =>
        (Recorded, Simulated) switch
        {
            (true, true) => "Recorded clicks, simulated stage. ",
            (true, false) => "Recorded clicks. ",
            (false, true) => "Simulated bench. ",
            (false, false) => "",
        };

    /// <summary>For a column, or in capitals for a title: simulated, recorded, both, or real.</summary>
    public string Word =>
        (Recorded, Simulated) switch
        {
            (true, true) => "recorded+simulated",
            (true, false) => "recorded",
            (false, true) => "simulated",
            (false, false) => "real",
        };

    /// <summary>"bench", or "simulated bench", and so on.</summary>
    public string BenchName => IsWhollyReal ? "bench" : $"{Word} bench";

    public bool IsWhollyReal => !Recorded && !Simulated;

    /// <summary>Each part with what it is, under the names that files and attributes give them.</summary>
    public (string Part, string Text)[] Parts =>
        [
            ("counter", Spell(Counter)),
            ("trigger", Spell(Trigger)),
            ("stage", Spell(Stage)),
            ("calibration", Spell(Calibration)),
        ];

    public static string Spell(Nature nature) => nature.ToString().ToLowerInvariant();

    /// <summary>A title's noun, with a warning in front unless the bench is real: "SIMULATED scan".</summary>
    public string Titled(string noun) => IsWhollyReal ? noun : $"{Word.ToUpperInvariant()} {noun}";

    public Provenance With(CalibrationChoice choice)
    {
        CalibrationStanding standing = choice.IsChosen ? CalibrationStanding.Chosen : CalibrationStanding.BuiltIn;
        if (choice.Calibration.IsPoor)
            standing |= CalibrationStanding.Poor;
        if (choice.Calibration.Simulated)
            standing |= CalibrationStanding.Simulated;
        return this with { Calibration = standing };
    }

    public override string ToString() => string.Join(", ", Parts.Select(part => $"{part.Part} {part.Text}"));

    private static string Spell(CalibrationStanding standing) =>
        standing.ToString().Replace("BuiltIn", "built-in").Replace(", ", "+").ToLowerInvariant();
}

/// <summary>A calibration, and whether somebody chose or made it.</summary>
internal sealed record CalibrationChoice(Calibration Calibration, bool IsChosen = true);
