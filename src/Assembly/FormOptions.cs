using FemCoarse.Solvers;

namespace FemCoarse.Assembly;

/// <summary>How to solve with a <see cref="Form"/>.</summary>
public sealed record FormOptions
{
    /// <summary>The solver.</summary>
    public GridSolver Solver { get; init; }

    /// <summary>
    /// The relative residual of a solution, or the relative error of each eigenvalue.
    /// Null means 1e-10 for a solution. For eigenvalues it means 1e-6, though a small grid goes on towards 1e-12.
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>A solve that needs more iterations ends as not converged.</summary>
    public int MaxIterations { get; init; } = 500;

    /// <summary>The number of threads. Null means one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>Seeds the random start vectors.</summary>
    public int Seed { get; init; }

    /// <summary>The bytes that the solve may take. Null means the memory of the machine or its container.</summary>
    public long? MemoryLimit { get; init; }
}
