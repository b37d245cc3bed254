namespace TangoCS;

/// <summary>What the database knows of a device.</summary>
/// <param name="Exported">Whether its server has said that it runs.</param>
/// <param name="Ior">Where it was when it was last exported.</param>
/// <param name="Server">Its server's <c>executable/instance</c>.</param>
internal sealed record DeviceEntry(bool Exported, string Ior, string Server);
