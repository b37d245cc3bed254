namespace ApdEdge.Physics;

/// <summary>Two older models, for comparison only. Both hold at low gate frequencies and fail at high ones.</summary>
public static class SimpleModels
{
    /// <summary>Pc if only the last click could cause an afterpulse.</summary>
    public static double LastClick(Calibration calibration, double frequencyHz, double seedProbability) =>
        new DeadTimeModel(Traps(calibration, frequencyHz)).LastClickProbability(seedProbability);

    /// <summary>Pc = Ps/(1 − ΣPaf), which cannot saturate; NaN where that is no probability.</summary>
    public static double Linear(Calibration calibration, double frequencyHz, double seedProbability)
    {
        double click = seedProbability / (1 - Traps(calibration, frequencyHz).Strength);
        return click is >= 0 and <= 1 ? click : double.NaN;
    }

    private static Afterpulsing Traps(Calibration calibration, double frequencyHz)
    {
        DetectorResponse.Check(calibration, frequencyHz);
        return new Afterpulsing(calibration, frequencyHz);
    }
}
