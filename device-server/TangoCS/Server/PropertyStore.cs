using System.Text;
using System.Text.Json;

namespace TangoCS;

/// <summary>
/// Keeps what clients configure on attributes in the database, under the names that stock servers and Jive use.
/// </summary>
internal sealed class PropertyStore(Database database, Action refresh)
{
    /// <summary>Asks for the properties to be loaded again, without waiting for a database that may be down.</summary>
    public void Refresh() => refresh();

    public async Task LoadAsync(TangoDevice device, CancellationToken cancellation)
    {
        AttributeRules[] before = [.. device.Attributes.Select(attribute => attribute.Rules)];
        string[] names = [.. before.Select(rules => rules.Config.Name)];
        Dictionary<string, string[]>[] stored = await database
            .GetAttributePropertiesAsync(device.Name, names, cancellation)
            .ConfigureAwait(false);
        lock (device.Gate)
        {
            for (int i = 0; i < before.Length; i++)
            {
                // An attribute that a client has configured meanwhile is newer than this answer.
                AttributeSource attribute = device.Attributes[i];
                if (attribute.Rules == before[i])
                    attribute.Adopt(UsableRules(attribute, stored[i]));
            }
        }
    }

    /// <summary>Blocks until the database has the properties that differ from those in force.</summary>
    public void Save(AttributeSource attribute, AttributeConfig next)
    {
        Dictionary<string, string[]> changes = [];
        foreach (AttributeProperty property in Enum.GetValues<AttributeProperty>())
        {
            string text = next[property];
            if (text == attribute.Config[property])
                continue;

            // No lines delete the property, so that the device's own value applies again.
            bool isDeclared = text == attribute.Declared[property];
            changes[NameOf(property)] = isDeclared ? [] : [ToStored(text)];
        }
        Task saving = database.PutAttributePropertiesAsync(
            attribute.Device.Name,
            next.Name,
            changes,
            CancellationToken.None
        );
        saving.GetAwaiter().GetResult();
    }

    private static AttributeRules UsableRules(AttributeSource attribute, Dictionary<string, string[]> stored)
    {
        Dictionary<AttributeProperty, string> usable = [];
        foreach (AttributeProperty property in Enum.GetValues<AttributeProperty>())
        {
            if (!stored.TryGetValue(NameOf(property), out string[]? lines))
                continue;
            usable[property] = FromStored(string.Join(',', lines));
            if (!IsUsable(attribute, usable))
                usable.Remove(property);
        }
        return attribute.RulesFor(usable);
    }

    /// <summary>
    /// Configuration is UTF-8, but a command's strings travel as Latin-1: one character for each byte.
    /// </summary>
    private static string ToStored(string text) => Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(text));

    private static string FromStored(string stored) => Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(stored));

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
