using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Planning;

/// <summary>The ranges of the options that every solve on a grid has.</summary>
internal static class SolveLimits
{
    /// <summary>The relative error in an eigenvalue that counts as converged, if the user gives none.</summary>
    public const double UsualTolerance = 1e-6;

    private const int MostModes = 1000;
    private const int MostThreads = 1024;

    /// <summary>A grid whose stencil has fewer entries is solved to round-off by default.</summary>
    private const double SmallStencil = 5e5;

    /// <summary>
    /// The error to aim at, if the user gives none. A tight cluster of eigenvalues may keep a small grid from reaching
    /// it.
    /// </summary>
    public static double DefaultTolerance(TensorBasis basis, double onSmallGrid = 1e-12) =>
        StencilLayout.Entries(basis) < SmallStencil ? onSmallGrid : UsualTolerance;

    /// <exception cref="InvalidInputException">The number is out of range.</exception>
    public static void RequireModes(int modes, double unknowns)
    {
        if (modes is < 1 or > MostModes)
        {
            throw new InvalidInputException($"The number of modes must be from 1 to {MostModes}, not {modes}.");
        }

        if (modes > unknowns)
        {
            throw new InvalidInputException(
                $"{modes} modes were asked for, but the grid has only {(long)unknowns} unknowns. Ask for fewer, or refine it.");
        }
    }

    /// <exception cref="InvalidInputException">
    /// The matrices or vectors of a basis, which take so many bytes, cannot be held.
    /// </exception>
    public static void RequireRoom(TensorBasis basis, double bytes, long? memoryLimit)
    {
        const string Remedy = "Use fewer cells or a lower degree.";
        string grid = $"A grid of {Wording.Count(basis.Nodes)} unknowns";
        MemoryBudget.Require(grid, bytes, memoryLimit, Remedy);
        if (basis.Nodes >= Array.MaxLength)
        {
            throw new InvalidInputException($"{grid} has more than a span can hold. {Remedy}");
        }
    }

    /// <exception cref="InvalidInputException">One of them is out of range.</exception>
    public static void Require(double? tolerance, int maxIterations, int? threads, long? memoryLimit)
    {
        if (tolerance is not (null or (>= 1e-14 and <= 0.1)))
        {
            throw new InvalidInputException($"The tolerance must be from 1e-14 to 0.1, not {Wording.Number(tolerance.Value)}.");
        }

        if (maxIterations < 1)
        {
            throw new InvalidInputException($"The most iterations must be at least 1, not {maxIterations}.");
        }

        if (threads is < 1 or > MostThreads)
        {
            throw new InvalidInputException($"The number of threads must be from 1 to {MostThreads}, not {threads}.");
        }

        if (memoryLimit < 1)
        {
            throw new InvalidInputException($"The memory limit must be positive, not {memoryLimit} bytes.");
        }
    }
}
