namespace TangoCS;

/// <summary>A value's size: (1, 0) for a scalar, (length, 0) for a spectrum and (columns, rows) for an image.</summary>
internal readonly record struct Dimensions(int X, int Y)
{
    public static Dimensions Of(object? value) =>
        value switch
        {
            null => new(0, 0),
            Array { Rank: 2 } image => new(image.GetLength(1), image.GetLength(0)),
            Array spectrum => new(spectrum.Length, 0),
            _ => new(1, 0),
        };
}
