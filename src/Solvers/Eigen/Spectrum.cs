using FemCoarse.Solvers.Operators;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Solvers.Eigen;

/// <summary>What to find of a <see cref="Pencil"/>.</summary>
/// <param name="Modes">The number of lowest eigenpairs, the constant not counted if it is known.</param>
/// <param name="ConstantIsNull">
/// Whether K annuls the constant. Everything found is then M-orthogonal to it. The entries of M must sum to 1.
/// </param>
/// <param name="Particular">Whether to solve K x = f too.</param>
/// <param name="Cutoff">Modes at or below it count as null.</param>
/// <param name="Tolerance">The relative error allowed in each μ, and in 1 - 2fᵀx + xᵀKx.</param>
/// <param name="MaxIterations">On the finest basis.</param>
/// <param name="Seed">For the start vectors.</param>
internal sealed record SpectrumRequest(
    int Modes, bool ConstantIsNull, bool Particular, double Cutoff, double Tolerance, int MaxIterations, int Seed)
{
    /// <exception cref="InvalidInputException">The pencil has fewer unknowns than there are modes to find.</exception>
    public void RequireUnknowns(Pencil pencil) => SolveLimits.RequireModes(Modes + (ConstantIsNull ? 1 : 0), pencil.Free.Count);
}

/// <summary>An eigenvalue with its M-normalised vector, or a particular solution with its value of 1 - 2fᵀx + xᵀKx.</summary>
/// <param name="Value">As the matrix gives it.</param>
/// <param name="RoundOff">A value below this cannot be told from zero.</param>
/// <param name="Magnitude">Σ K_ii x_i², the size of the terms that cancel in the value.</param>
/// <param name="Vector">The coefficients. They are 0 at nodes that are not free.</param>
internal sealed record SpectrumEntry(double Value, double RoundOff, double Magnitude, double[] Vector);

/// <summary>The answer to a <see cref="SpectrumRequest"/>.</summary>
/// <param name="Modes">Ascending.</param>
/// <param name="Particular">M-orthogonal to the null modes. Null if none was asked for, or if the load is zero.</param>
/// <param name="Error">The largest estimated relative error.</param>
/// <param name="Iterations">On the finest basis.</param>
internal sealed record Spectrum(SpectrumEntry[] Modes, SpectrumEntry? Particular, double Error, int Iterations)
{
    /// <summary>The solver that the finest basis ended on.</summary>
    public GridSolver Solver { get; init; }

    /// <summary>On the finest basis.</summary>
    public TimeSpan AssemblyTime { get; init; }

    /// <summary>The number of free nodes, if it is known.</summary>
    public long? Unknowns { get; init; }

    /// <summary>That of the finest pencil. Its energy is part of every value.</summary>
    public GhostPenalty? Penalty { get; init; }

    /// <summary>That of the finest pencil. The particular solution is the x of its formula.</summary>
    public Lifting? Lifting { get; init; }

    /// <summary>With what must be known of the pencil after it is gone.</summary>
    public Spectrum Of(Pencil pencil, GridSolver solver) =>
        this with { Solver = solver, Unknowns = pencil.Free.Count, Penalty = pencil.Penalty, Lifting = pencil.Lifting };
}
