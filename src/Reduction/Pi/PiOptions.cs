namespace FemCoarse.Reduction.Pi;

/// <summary>The ways to solve a <see cref="PiProblem"/>. They give the same answer, to their tolerance.</summary>
public enum PiSolver
{
    /// <summary>
    /// Takes the solver with the least estimated time that fits in memory, and the direct one if iteration stalls.
    /// </summary>
    Auto,

    /// <summary>
    /// Block conjugate gradients on geometric multigrid. Its memory is proportional to the number of unknowns.
    /// </summary>
    Multigrid,

    /// <summary>The same iteration on a sparse Cholesky factor. It takes a few steps only, however hard the problem.</summary>
    Direct,

    /// <summary>The paper's dense truncated singular value decomposition, for small grids.</summary>
    Svd,

    /// <summary>PETSc and SLEPc over MPI. Only the command-line tool can run it.</summary>
    Petsc,
}

/// <summary>How to solve a <see cref="PiProblem"/>.</summary>
public sealed record PiOptions
{
    /// <summary>The number of lowest eigenpairs of K x = μ M x to find, the constant included.</summary>
    public int Modes { get; init; } = 6;

    /// <summary>The solver.</summary>
    public PiSolver Solver { get; init; }

    /// <summary>
    /// The relative error to reach in each eigenvalue and in the particular solution's squared residual.
    /// Null means 1e-6, though a grid so small that this costs nothing goes on towards 1e-12.
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>
    /// Modes with μ at or below this count as null, and are kept out of the particular solution. Those at round-off
    /// always do.
    /// </summary>
    public double Cutoff { get; init; }

    /// <summary>The most iterations on the finest grid. A solve that needs more ends as not converged.</summary>
    public int MaxIterations { get; init; } = 500;

    /// <summary>The number of threads. Null means one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>Seeds the random start vectors.</summary>
    public int Seed { get; init; }

    /// <summary>The bytes that the solve may take. Null means the memory of the machine or its container.</summary>
    public long? MemoryLimit { get; init; }
}
