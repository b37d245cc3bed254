namespace ApdEdge.Physics;

/// <summary>A value with its standard error.</summary>
/// <param name="Value">The best estimate.</param>
/// <param name="Error">Its error, 1σ.</param>
public readonly record struct Estimate(double Value, double Error);
