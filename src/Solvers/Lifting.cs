using FemCoarse.Mesh;
using FemCoarse.Solvers.Eigen;

namespace FemCoarse.Solvers;

/// <summary>
/// Fixed values in a least-squares problem. The field is <c>lift + norm · x</c>, where x is 0 on the fixed faces.
/// The squared residual is then <c>norm² (1 - 2 fᵀx + xᵀK x)</c>, which is the form that the solvers minimise.
/// </summary>
/// <param name="Coefficients">Of the lift.</param>
/// <param name="Norm">The residual of the lift alone. It is 0 if that is lost in round-off.</param>
/// <param name="RoundOff">The error in the square of <paramref name="Norm"/>.</param>
internal sealed record Lifting(double[] Coefficients, double Norm, double RoundOff)
{
    /// <summary>Overwrites the pencil's load, ⟨Lφ⟩, with ⟨(target - L lift) Lφ⟩ / norm.</summary>
    public static Lifting MoveIntoLoad(Pencil pencil, double target, ThreadTeam team)
    {
        double[] lift = BoundaryLift.Of(pencil.Walls, pencil.Basis);
        double[] force = new double[lift.Length];
        using var arena = new Arena();
        pencil.StiffnessOperator(arena, team).Apply(lift, force);

        Span<double> load = pencil.Load.Span;
        double square = (target * target) - (2 * target * Vectors.Dot(load, lift)) + Vectors.Dot(lift, force);
        double roundOff = BlockIteration.RoundOff * ((target * target) + pencil.Magnitude(lift));
        double norm = square > roundOff ? Math.Sqrt(square) : 0;
        Vectors.Blend(target, load, -1, force);
        Vectors.Scale(norm == 0 ? 0 : 1 / norm, load);
        return new(lift, norm, roundOff);
    }
}
