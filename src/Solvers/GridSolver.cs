namespace FemCoarse.Solvers;

/// <summary>The ways to solve on a grid. They give the same answer, to their tolerance.</summary>
public enum GridSolver
{
    /// <summary>The one with the least estimated time that fits in memory.</summary>
    Auto,

    /// <summary>Conjugate gradients on geometric multigrid. Its memory is proportional to the number of unknowns.</summary>
    Multigrid,

    /// <summary>The same iteration on a sparse Cholesky factor. It takes a few steps only, however hard the problem.</summary>
    Direct,

    /// <summary>A dense decomposition, for the modes of small grids.</summary>
    Dense,
}
