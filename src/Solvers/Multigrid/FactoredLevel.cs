using System.Numerics;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>
/// The exact inverse of scale · (K + shift · M) on a pencil's free nodes. It is the bottom of every multigrid cycle.
/// </summary>
internal sealed class FactoredLevel<T>(GridCholesky<T> factor, FreeNodes free) : IPreconditioner
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Null if the matrix, with its diagonal raised by the part <paramref name="boost"/>, is not positive definite.
    /// </summary>
    public static FactoredLevel<T>? TryCreate(
        CholeskyPlan plan, IGridMatrix stiffness, Pencil pencil, double shift, double boost, Arena arena, ThreadTeam team, Action<double>? progress = null)
    {
        var rows = new ShiftedRows(stiffness, pencil.Mass, shift, pencil.Scale) { Boost = boost, Free = pencil.Free };
        return GridCholesky<T>.TryFactor(plan, rows, arena, team, progress) is { } factor ? new(factor, pencil.Free) : null;
    }

    public void Apply(Buffer<float> residual, Buffer<float> correction)
    {
        factor.Apply(residual, correction);
        free.ClearOthers(correction);
    }

    /// <summary>Replaces a panel of right-hand sides, which are 0 off the free nodes, with the solutions.</summary>
    public void Solve(Buffer<T> panel) => factor.Solve(panel);
}
