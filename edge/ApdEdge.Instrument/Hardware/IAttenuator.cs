namespace ApdEdge.Instrument;

/// <summary>A part that a calibration borrows, and puts back as it found it.</summary>
internal interface IRestorable : IBenchPart
{
    /// <summary>Its settings as text, which the journal keeps in case of a crash.</summary>
    Task<string> ReadStateAsync(CancellationToken cancellation);

    Task RestoreAsync(string state, CancellationToken cancellation);
}

/// <summary>Sets the light on the detector for a calibration, in photons per gate; 0 is dark.</summary>
internal interface IAttenuator : IRestorable
{
    /// <summary>Whether the operator must be asked for each change first.</summary>
    bool IsManual => false;

    /// <summary>Throws <see cref="InputException"/> for a flux that it cannot give. It does no I/O.</summary>
    void Check(double meanPhotonNumber);

    Task SetFluxAsync(double meanPhotonNumber, CancellationToken cancellation);

    /// <summary>For a measurement that needs steady light of no known strength.</summary>
    Task AdmitAboutAsync(double meanPhotonNumber, CancellationToken cancellation) =>
        SetFluxAsync(meanPhotonNumber, cancellation);
}

/// <summary>Light that the operator sets.</summary>
/// <param name="simulated">On a simulated bench, does what the operator has confirmed.</param>
internal sealed class ManualAttenuator(IAttenuator? simulated) : IAttenuator
{
    public string Description => "attenuator that is set by hand";

    public Nature Nature => simulated is null ? Nature.Real : Nature.Simulated;

    public bool IsManual => true;

    public void Check(double meanPhotonNumber)
    {
        // The operator judges what can be set.
    }

    public Task SetFluxAsync(double meanPhotonNumber, CancellationToken cancellation) =>
        simulated?.SetFluxAsync(meanPhotonNumber, cancellation) ?? Task.CompletedTask;

    public Task<string> ReadStateAsync(CancellationToken cancellation) =>
        simulated?.ReadStateAsync(cancellation) ?? Task.FromResult("");

    public Task RestoreAsync(string state, CancellationToken cancellation) =>
        simulated?.RestoreAsync(state, cancellation) ?? Task.CompletedTask;
}
