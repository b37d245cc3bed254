using System.Text;
using System.Text.Json;

namespace TangoCS;

/// <summary>Keeps what clients configure on attributes in the database, under the names that stock servers and Jive use.</summary>
internal sealed class PropertyStore(Database database, Action refresh)
{
    /// <summary>Asks for the properties to be loaded again, without waiting for a database that may be down.</summary>
    public void Refresh() => refresh();

    public async Task LoadAsync(TangoDevice device, CancellationToken cancellation)
    {
        AttributeRules[] before = [.. device.Attributes.Select(attribute => attribute.Rules)];
        var stored = await database
            .GetAttributePropertiesAsync(device.Name, [.. before.Select(rules => rules.Config.Name)], cancellation)
            .ConfigureAwait(false);
        lock (device.Gate)
        {
            // An attribute that a client has configured meanwhile is newer than this answer.
            foreach (
                var (attribute, properties, _) in device
                    .Attributes.Zip(stored, before)
                    .Where(each => each.First.Rules == each.Third)
            )
            {
                Dictionary<AttributeProperty, string> usable = [];
                foreach (
                    AttributeProperty property in Enum.GetValues<AttributeProperty>()
                        .Where(property => properties.ContainsKey(NameOf(property)))
                )
                {
                    usable[property] = Encoding.UTF8.GetString(
                        Encoding.Latin1.GetBytes(string.Join(',', properties[NameOf(property)]))
                    );
                    if (!IsUsable(attribute, usable))
                        usable.Remove(property);
                }
                attribute.Adopt(attribute.RulesFor(usable));
            }
        }
    }

    public void Save(AttributeSource attribute, AttributeConfig next) =>
        database
            .PutAttributePropertiesAsync(
                attribute.Device.Name,
                next.Name,
                Enum.GetValues<AttributeProperty>()
                    .Where(property => next[property] != attribute.Config[property])
                    .ToDictionary(NameOf, string[] (property) =>
                        next[property] == attribute.Declared[property]
                            ? []
                            : [Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(next[property]))]
                    ),
                CancellationToken.None
            )
            .GetAwaiter()
            .GetResult();

    private static string NameOf(AttributeProperty property) =>
        JsonNamingPolicy.SnakeCaseLower.ConvertName(property.ToString());

    /// <summary>One bad value, typed straight into the database, must not keep the server from starting.</summary>
    private static bool IsUsable(AttributeSource attribute, Dictionary<AttributeProperty, string> properties)
    {
        try
        {
            attribute.RulesFor(properties);
            return true;
        }
        catch (DevFailedException)
        {
            return false;
        }
    }
}
