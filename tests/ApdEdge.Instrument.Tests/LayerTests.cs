using System.Xml.Linq;

namespace ApdEdge.Instrument.Tests;

public class LayerTests
{
    [Fact]
    public void References_point_inward()
    {
        string[] projects =
        [
            .. Directory
                .GetDirectories(Repository.Root)
                .Where(folder => Path.GetFileName(folder) is "edge" or "device-server" or "firmware-bridge")
                .SelectMany(folder => Directory.GetFiles(folder, "*.csproj", SearchOption.AllDirectories)),
        ];
        Assert.Contains(projects, project => project.EndsWith("ApdEdge.Mqtt.csproj", StringComparison.Ordinal));
        foreach (
            string project in projects.Where(project =>
                !project.EndsWith("ApdEdge.Cli.csproj", StringComparison.Ordinal)
            )
        )
        {
            string[] allowed = Path.GetFileNameWithoutExtension(project) switch
            {
                "ApdEdge.Physics" or "TangoCS" => [],
                "ApdEdge.Instrument" => ["ApdEdge.Physics"],
                "ApdEdge.Wire" => ["ApdEdge.Instrument"],
                _ => ["ApdEdge.Wire", "ApdEdge.Instrument", "ApdEdge.Physics", "TangoCS"],
            };
            Assert.All(XDocument.Load(project).Descendants("ProjectReference"), reference =>
                Assert.Contains(
                    Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value.Replace('\\', '/')),
                    allowed
                )
            );
        }
    }
}
