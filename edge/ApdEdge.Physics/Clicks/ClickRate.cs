namespace ApdEdge.Physics;

/// <summary>One window's photon rate, from its clicks. The numbers are NaN while nothing has been learned.</summary>
/// <param name="PhotonRateHz">Pph times the gate frequency. It keeps its sign.</param>
/// <param name="ErrorHz">Its statistical error, 1σ.</param>
/// <param name="SharedErrorHz">
/// Its error from the afterpulses as learned and from the dark probability, 1σ, which does not average away.
/// </param>
/// <param name="Quality">
/// <see cref="Quality.UnsteadyLight"/>, or <see cref="Quality.Saturated"/> where a calibration serves better.
/// </param>
public readonly record struct ClickRate(double PhotonRateHz, double ErrorHz, double SharedErrorHz, Quality Quality);
