using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary>What a fitted calibration's file says about its fit, for people.</summary>
internal static class FitStatistics
{
    public static void Write(Utf8JsonWriter json, FitOutcome outcome)
    {
        Calibration calibration = outcome.Calibration;
        json.WriteString("verdict", outcome.Verdict);
        json.Write("notes", outcome.Notes);
        json.WriteNumber("degrees_of_freedom", outcome.Fit.DegreesOfFreedom);
        json.Write(
            "t",
            calibration.Parameters().Zip(calibration.ParameterErrors()!, (value, error) => value / error).ToArray()
        );
        json.WriteNumber("t_critical", outcome.Fit.CriticalT);
        if (outcome.Fit is IntervalResult intervals)
            WriteIntervals(json, intervals);
        else if (outcome.Fit is SweepResult sweep)
            WriteCurves(json, sweep, outcome.Rival);
    }

    private static void WriteCurves(Utf8JsonWriter json, SweepResult fit, SweepResult? rival)
    {
        json.Write("other_model_fit_error", rival?.FitError);
        json.WriteStartArray("curves");
        foreach (SweepCurve curve in fit.Curves)
        {
            json.WriteStartObject();
            json.Write("mean_photon_number", curve.MeanPhotonNumber);
            json.Write("seed_probability", curve.Seed.Value);
            json.Write("seed_probability_error", curve.Seed.Error);
            json.Write("photon_probability", curve.PhotonProbability);
            json.Write("efficiency", curve.Efficiency);
            json.Write("f", curve.FTest()?.Value);
            json.Write("f_critical", curve.FTest()?.Critical);
            json.Write("frequencies_hz", curve.Points.Select(point => point.FrequencyHz).ToArray());
            json.Write("deviations", curve.Points.Select(point => point.Deviation).ToArray());
            json.Write("bands", curve.Points.Select(point => point.Band).ToArray());
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }

    private static void WriteIntervals(Utf8JsonWriter json, IntervalResult fit)
    {
        json.Write("reduced_chi_square", fit.ReducedChiSquare);
        json.Write("photon_rate_hz", fit.Corrected.PhotonRateHz);
        json.Write("quiet_photon_rate_hz", fit.QuietPhotonRateHz.Value);
        json.Write("bench_time_s", (fit.Lit.Gates + (fit.Dark?.Gates ?? 0)) / fit.Gating.FrequencyHz);
        WritePhase(json, "lit", fit.Lit);
        if (fit.Dark is { } dark)
            WritePhase(json, "dark", dark);
    }

    private static void WritePhase(Utf8JsonWriter json, string name, IntervalCounts phase)
    {
        json.WriteStartObject(name);
        json.WriteNumber("gates", phase.Gates);
        json.WriteNumber("counts", phase.Clicks);
        json.WriteNumber("quiet_after", phase.QuietAfter);
        json.WriteNumber("quiet_gates", phase.QuietGates);
        json.WriteNumber("quiet_counts", phase.QuietClicks);
        json.WriteEndObject();
    }
}
