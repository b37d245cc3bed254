using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Cli;

/// <summary>One key of the settings, with its default as a user would write it.</summary>
internal abstract record Setting(string Key, string? Default, string Description)
{
    /// <summary>Whether it changes what is counted, so that a run stores it and resumes only with the same value.</summary>
    public bool ShapesCounts { get; init; }

    public static Setting<double> Number(string key, string initial, Bounds bounds, string description) =>
        new(key, initial, description, bounds.Parse);

    public static Setting<double?> Optional(string key, Bounds bounds, string description) =>
        new(key, null, description, (text, what) => bounds.Parse(text, what));

    public static Setting<string?> Text(string key, string? initial, string description) =>
        new(key, initial, description, (text, _) => text);

    /// <summary>Its message never quotes the value.</summary>
    public static Setting<string?> Secret(string key, string description) =>
        new(key, null, description, (text, what) =>
            Regex.IsMatch(text, @"^[!-~]{8,200}\z")
                ? text
                : throw new InputException($"{what} must be 8 to 200 ASCII letters, digits and signs, with no space.")
        );

    public static Setting<string> Matching(
        string key,
        string? initial,
        string pattern,
        string form,
        string description
    ) =>
        new(key, initial, description, (text, what) =>
            Regex.IsMatch(text, $@"^(?:{pattern})\z")
                ? text
                : throw new InputException($"{what} must be {form}, not {UserText.Quote(text)}.")
        );

    public static Setting<string> Choice(string key, string description, params string[] choices) =>
        new(
            key,
            choices[0],
            $"{description} One of {string.Join(", ", choices.Select(choice => $"`{choice}`"))}.",
            (text, what) =>
                choices.FirstOrDefault(choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
                ?? throw new InputException(
                    $"{what} must be one of {string.Join(", ", choices)}, not {UserText.Quote(text)}."
                )
        );

    public static Setting<bool> Flag(string key, bool initial, string description) =>
        new(key, initial ? "true" : "false", description, (text, what) =>
            bool.TryParse(text, out bool value)
                ? value
                : throw new InputException($"{what} must be true or false, not {UserText.Quote(text)}.")
        );

    public static Setting<int?> Port(string key, int initial, string description) =>
        new(key, $"{initial}", $"{description} 0 takes a free port; `off` turns it off.", (text, what) =>
            text.Equals("off", StringComparison.OrdinalIgnoreCase)
                ? null
                : (int)Bounds.Count(0, 65_535).Parse(text, what)
        );

    /// <summary>The value in one spelling, so that 6MHz equals 6e6. Throws <see cref="InputException"/> for bad text.</summary>
    public abstract string Canonical(string text, string what);
}

internal sealed record Setting<T>(string Key, string? Default, string Description, Func<string, string, T> Parse)
    : Setting(Key, Default, Description)
{
    public override string Canonical(string text, string what) =>
        Parse(text, what) is var value and (double or bool or string) ? ValueText.Format(value) : text;
}
