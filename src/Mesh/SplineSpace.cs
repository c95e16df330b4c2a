using FemCoarse.Systems;

namespace FemCoarse.Mesh;

/// <summary>
/// Tensor-product B-splines on a grid, with open knots on a bounded axis. Degree 1 is the multilinear element;
/// degrees 2 and 3 are C¹ and C².
/// </summary>
public sealed class SplineSpace
{
    internal const int MaxDegree = 3;

    /// <summary>Creates the space. It takes no memory to speak of, however fine the grid.</summary>
    /// <exception cref="InvalidInputException">The degree is not 1, 2 or 3.</exception>
    public SplineSpace(Grid grid, int degree = 1)
    {
        ArgumentNullException.ThrowIfNull(grid);
        Grid = grid;
        Degree = degree is >= 1 and <= MaxDegree
            ? degree
            : throw new InvalidInputException($"The degree must be 1, 2 or 3, not {degree}.");
        Basis = new TensorBasis([.. grid.Axes.Select(axis => new SplineBasis(axis, degree))]);
    }

    /// <summary>The grid.</summary>
    public Grid Grid { get; }

    /// <summary>The polynomial degree along each axis.</summary>
    public int Degree { get; }

    /// <summary>The number of coefficients of a field, or <see cref="long.MaxValue"/> if there are more than that.</summary>
    public long Unknowns => Basis.Size;

    internal TensorBasis Basis { get; }

    /// <summary>
    /// The field that agrees with a function at one point for each coefficient. Its error is of order degree + 1.
    /// </summary>
    /// <exception cref="InvalidInputException">The function is not a scalar, or not finite at one of the points.</exception>
    public SplineField Interpolate(Coefficient function)
    {
        ArgumentNullException.ThrowIfNull(function);
        function.RequireScalar("A field");
        function.RequireDimension(Grid.Dimension);
        MemoryBudget.Require($"A field of {Wording.Count(Basis.Nodes)} coefficients", sizeof(double) * Basis.Nodes, null, "Use fewer cells.");
        return new(Interpolation.OnBox(function, Basis), this);
    }

    /// <inheritdoc/>
    public override string ToString() => $"{Wording.Count(Basis.Nodes)} B-splines of degree {Degree} on {Grid}";
}
