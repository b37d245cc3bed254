namespace ApdEdge.Scpi;

/// <summary>The standard's error numbers: from -100 for a command's form, and from -200 for carrying it out.</summary>
internal enum ScpiError
{
    SyntaxError = -102,
    DataTypeError = -104,
    ParameterNotAllowed = -108,
    MissingParameter = -109,
    UndefinedHeader = -113,
    InvalidStringData = -151,
    CommandProtected = -203,
    SettingsConflict = -221,
    DataOutOfRange = -222,
    IllegalParameterValue = -224,
    DataCorruptOrStale = -230,
}

/// <summary>An entry for the error queue.</summary>
internal sealed class ScpiException(ScpiError code, string message) : Exception(message)
{
    public ScpiError Code => code;
}
