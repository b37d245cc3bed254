using System.Globalization;

namespace ApdEdge.Instrument;

/// <summary>Values to and from the plain text that the text protocols share.</summary>
internal static class ValueText
{
    public static string Format(object? value) =>
        value switch
        {
            null => "",
            bool flag => flag ? "true" : "false",
            DeviceState state => state.ToString().ToUpperInvariant(),
            double[] numbers => string.Join(',', numbers.Select(number => Format(number))),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        };

    /// <summary>The value in the member's own type and within its bounds.</summary>
    public static object? Accept(Member member, object? value)
    {
        switch (member.Kind, value)
        {
            case (ValueKind.None, null):
            case (ValueKind.Text, string):
            case (ValueKind.Boolean, bool):
                return value;
            case (ValueKind.Boolean, string text) when Truth(text) is { } truth:
                return truth;
            case (ValueKind.Integer, string or long or double):
                return (long)Number(member, value);
            case (ValueKind.Real, string or long or double):
                return Number(member, value);
            case (ValueKind.Reals, double[] numbers):
                return numbers.Select(number => Number(member, number)).ToArray();
            case (ValueKind.Reals, string list):
                return list.Trim()
                    .TrimStart('[')
                    .TrimEnd(']')
                    .Split(',')
                    .Select(word => Number(member, word))
                    .ToArray();
            default:
                string wanted = member.Kind switch
                {
                    ValueKind.None => "no value",
                    ValueKind.Boolean => "true or false",
                    ValueKind.Text => "text",
                    ValueKind.Reals => "a list of numbers",
                    _ => "a number",
                };
                throw new InputException(
                    $"{member.Name} takes {wanted}, not {UserText.Quote(Format(value))}.",
                    Refusal.WrongType
                );
        }
    }

    private static bool? Truth(string text) =>
        text.Trim().ToUpperInvariant() switch
        {
            "TRUE" or "ON" or "1" => true,
            "FALSE" or "OFF" or "0" => false,
            _ => null,
        };

    private static double Number(Member member, object value) =>
        value is string text
            ? member.Bounds!.Parse(text, member.Name)
            : member.Bounds!.Check(Convert.ToDouble(value), member.Name);
}
