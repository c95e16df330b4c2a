using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Pi;

/// <summary>Fields and their pointwise residuals H·∇Π - a - bΠ on a lattice of points, first axis fastest.</summary>
/// <param name="Coordinates">The lattice along each axis, from end to end, on a periodic axis too.</param>
/// <param name="Values">One array for each field.</param>
/// <param name="Residuals">One array for each field.</param>
internal sealed record FieldSamples(double[][] Coordinates, double[][] Values, float[][] Residuals)
{
    /// <summary>Samples up to eight fields in one pass. Each comes with its a, which is 0 for a mode.</summary>
    public static FieldSamples Take(PiProblem problem, IReadOnlyList<(SplineField Field, double A)> fields, int pointsPerCell, ThreadTeam team) =>
        throw new NotImplementedException($"{problem}{fields}{pointsPerCell}{team}");
}
