namespace ApdEdge.Physics;

/// <summary>What a detector counted at one gate frequency and flux. Points with the same two are added up.</summary>
/// <param name="FrequencyHz">The gate frequency.</param>
/// <param name="MeanPhotonNumber">Photons per gate; 0 in the dark.</param>
/// <param name="Counts">The clicks, which may be a mean over samples.</param>
/// <param name="Gates">The gates that they came in.</param>
public readonly record struct SweepPoint(double FrequencyHz, double MeanPhotonNumber, double Counts, double Gates);
