using System.Collections.Immutable;
using MathNet.Numerics.LinearAlgebra;

namespace ApdEdge.Physics;

/// <summary>How one of a calibration's parameters follows from one of a fit's unknowns.</summary>
/// <param name="Unknown">The unknown's place.</param>
/// <param name="Slope">The parameter's derivative by it.</param>
internal readonly record struct Dependence(int Unknown, double Slope)
{
    /// <summary>The parameters' covariance, row by row, from that of the unknowns. It is exactly symmetric.</summary>
    public static ImmutableArray<double> Covariance(IReadOnlyList<Dependence> parameters, Matrix<double> ofUnknowns)
    {
        var cells = ImmutableArray.CreateBuilder<double>();
        foreach (Dependence row in parameters)
        {
            foreach (Dependence column in parameters)
            {
                double bothWays = ofUnknowns[row.Unknown, column.Unknown] + ofUnknowns[column.Unknown, row.Unknown];
                cells.Add(row.Slope * column.Slope * 0.5 * bothWays);
            }
        }
        return cells.ToImmutable();
    }
}
