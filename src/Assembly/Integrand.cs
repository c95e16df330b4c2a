using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>(Left φ)(Right ψ). A form's products are symmetric in their sum, though not each by itself.</summary>
internal sealed record OperatorProduct(DifferentialOperator Left, DifferentialOperator Right);

/// <summary>What one pass of assembly integrates: a matrix, a vector, or both.</summary>
/// <param name="Products">Those of the matrix. There may be none.</param>
/// <param name="Loaded">The operator L of the vector ⟨Lφ⟩, if there is one.</param>
internal sealed record Integrand(IReadOnlyList<OperatorProduct> Products, DifferentialOperator? Loaded = null)
{
    /// <summary>Each of them once.</summary>
    public DifferentialOperator[] Operators
    {
        get
        {
            IEnumerable<DifferentialOperator> paired = Products.SelectMany(product => new[] { product.Left, product.Right });
            return [.. (Loaded is null ? paired : paired.Append(Loaded)).Distinct()];
        }
    }

    public IEnumerable<Coefficient> Coefficients => Operators.SelectMany(factor => factor.Coefficients).Distinct();

    /// <summary>
    /// The degree along an axis, not counting the splines'. It is infinite unless all coefficients are polynomials
    /// there.
    /// </summary>
    public double DegreeAlong(int axis)
    {
        double highest = Loaded?.DegreeAlong(axis) ?? 0;
        foreach (OperatorProduct product in Products)
        {
            highest = Math.Max(highest, product.Left.DegreeAlong(axis) + product.Right.DegreeAlong(axis));
        }

        return highest;
    }
}
