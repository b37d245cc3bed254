namespace TangoCS;

/// <summary>The version of Tango's interface that this library speaks: <c>Device_5</c>.</summary>
internal static class Idl
{
    public const int Version = 5;

    /// <summary>The version, where a command takes it as a word.</summary>
    public const string VersionText = "5";
}
