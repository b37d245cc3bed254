namespace TangoCS;

/// <summary>A client's new value for one attribute, before it is checked and given its shape.</summary>
/// <param name="Name">The attribute's name.</param>
/// <param name="Flat">The elements, row after row; null if the client sent none.</param>
/// <param name="Size">The size that the client states.</param>
internal readonly record struct WriteRequest(string Name, Array? Flat, Dimensions Size);
