using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace ApdEdge.Physics;

/// <summary>The bounds inside which a calibration is physical and can be evaluated in bounded time.</summary>
internal static class CalibrationRules
{
    public const double MaxTauSeconds = 0.01;
    public const double MaxDeadTimeSeconds = 0.1;

    public static void Check(Calibration calibration)
    {
        Require(
            calibration.DeadTimeSeconds is >= 0 and <= MaxDeadTimeSeconds,
            $"The dead time is {calibration.DeadTimeSeconds} s; it must be from 0 to {MaxDeadTimeSeconds} s."
        );
        Require(
            calibration.DarkProbability is >= 0 and < 1,
            $"The dark probability is {calibration.DarkProbability}; it must be at least 0 and below 1."
        );
        Require(
            calibration.Efficiency is > 0 and <= 1,
            $"The efficiency is {calibration.Efficiency}; it must be a fraction above 0 and at most 1."
        );
        Require(
            calibration.Traps.Length <= Calibration.MaxTraps,
            $"There are {calibration.Traps.Length} traps; at most {Calibration.MaxTraps} are supported."
        );
        foreach (Trap trap in calibration.Traps)
            Check(trap);
        if (calibration.FrequencyRange is (double low, double high))
            Require(low > 0 && high >= low, $"The frequency range {low} to {high} Hz must be positive and ascending.");
        CheckCovariance(calibration);
    }

    public static void CheckFrequency(double frequencyHz) =>
        Require(
            frequencyHz is >= 1 and <= Gating.MaxFrequencyHz,
            $"The gate frequency is {frequencyHz} Hz; it must be from 1 Hz to {Gating.MaxFrequencyHz / 1e6} MHz."
        );

    public static void Require(bool condition, [InterpolatedStringHandlerArgument(nameof(condition))] Sentence message)
    {
        if (!condition)
            throw Refusal(message);
    }

    public static ArgumentException Refusal(Sentence message) => new(Sentence.Of(message));

    private static void Check(Trap trap)
    {
        Require(
            trap.TauSeconds is > 0 and <= MaxTauSeconds,
            $"A trap's tau is {trap.TauSeconds} s; it must be above 0 and at most {MaxTauSeconds} s."
        );
        Require(
            trap.QSeconds >= 0 && trap.QSeconds <= trap.TauSeconds,
            $"A trap's Q is {trap.QSeconds} s; it must be from 0 to its tau, {trap.TauSeconds} s."
        );
        if (trap.SubCounting is { } sub)
        {
            Require(
                sub.AlphaSeconds is >= 0 and <= MaxTauSeconds
                    && double.IsFinite(sub.CenterHz)
                    && sub.WidthHz is > 0 and < 1e12,
                $"Sub-counting needs an alpha from 0 to {MaxTauSeconds} s, a finite centre and a positive width."
            );
        }
    }

    private static void CheckCovariance(Calibration calibration)
    {
        if (calibration.Covariance is not { } covariance)
            return;
        int n = calibration.Parameters().Length;
        Require(
            covariance.Length == n * n && covariance.All(double.IsFinite),
            $"The covariance must be {n} by {n} finite numbers."
        );
        double[] scale = [.. calibration.ParameterErrors()!.Select(error => error == 0 ? 1 : error)];
        var correlation = Matrix<double>.Build.Dense(n, n, (i, j) => covariance[i * n + j] / (scale[i] * scale[j]));
        Require(
            scale.All(double.IsFinite) && IsSymmetricAndNotNegative(correlation),
            $"The covariance must be symmetric and give no negative variance."
        );
    }

    private static bool IsSymmetricAndNotNegative(Matrix<double> correlation)
    {
        const double rounding = 1e-6;
        bool isSymmetric = (correlation - correlation.Transpose()).InfinityNorm() < rounding;
        return isSymmetric && correlation.Evd(Symmetricity.Symmetric).EigenValues.All(value => value.Real > -rounding);
    }
}
