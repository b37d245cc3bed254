namespace ApdEdge.Instrument;

/// <summary>A way to measure a calibration.</summary>
internal interface ICalibrationMethod
{
    /// <summary>The parts that it changes.</summary>
    IEnumerable<IRestorable> Borrowed { get; }

    /// <summary>The bench time that it takes from the start.</summary>
    double Seconds { get; }

    /// <summary>Measures what is still to measure, and returns the fit to run once the bench is put back.</summary>
    Task<Func<CancellationToken, FitOutcome>> MeasureAsync(CalibrationJob job, CancellationToken cancellation);
}
