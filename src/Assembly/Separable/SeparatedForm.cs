using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Assembly.Separable;

/// <summary>
/// An integrand on a whole box, all of whose operators separate. Its matrix and its load are sums of Kronecker products
/// of integrals along single axes. With the same quadrature they are what sum factorisation gives, in far less time.
/// </summary>
internal sealed class SeparatedForm
{
    /// <summary>With more Kronecker products than this, sum factorisation is quicker.</summary>
    private const int MostProducts = 625;

    /// <summary>Enough Gauss points, on two cells, to tell any two factors apart.</summary>
    private const int TellingPoints = 5;

    private readonly Integrand _integrand;
    private readonly Dictionary<DifferentialOperator, SeparatedMonomial[]> _operators;

    private SeparatedForm(Integrand integrand, Dictionary<DifferentialOperator, SeparatedMonomial[]> operators)
    {
        _integrand = integrand;
        _operators = operators;
    }

    /// <summary>A bound on the distinct factors that the matrix has along the last axis.</summary>
    public double MostFactors => _integrand.Products.Sum(product => LastFactors(product.Left) * LastFactors(product.Right));

    public static SeparatedForm? TryCreate(Integrand integrand, Grid grid)
    {
        Dictionary<DifferentialOperator, SeparatedMonomial[]> operators = [];
        foreach (DifferentialOperator whole in integrand.Operators)
        {
            if (SeparatedOperator.Of(whole, grid) is not { Length: > 0 } monomials)
            {
                return null;
            }

            operators[whole] = monomials;
        }

        int products = integrand.Products.Sum(product => operators[product.Left].Length * operators[product.Right].Length);
        return products <= MostProducts ? new(integrand, operators) : null;
    }

    /// <summary>The size of the matrix-free operator. Which factors coincide does not depend on the number of cells.</summary>
    public ChainSize ChainSize(Grid grid)
    {
        var small = new TensorBasis([.. grid.Axes.Select(axis => new SplineBasis(new Axis(axis.Min, axis.Max, 2), 1))]);
        AxisPoints[] gauss = Array.ConvertAll(small.Axes, axis => AxisPoints.Gauss(axis, TellingPoints));
        AxisMatrix[] masses = Array.ConvertAll(small.Axes, axis => AxisBand.Mass(axis).ToMatrix());
        return KroneckerChain.Size(KroneckerChain.Arrange(Integrate(gauss, masses).Matrix));
    }

    /// <summary>
    /// A factor that equals the one of <paramref name="masses"/> on its axis is that very object, so products share it.
    /// </summary>
    public (KroneckerTerm[] Matrix, KroneckerTerm[] Load) Integrate(AxisPoints[] gauss, AxisMatrix[] masses)
    {
        AxisOperators[] axes = [.. gauss.Select((points, axis) => new AxisOperators(points, masses[axis]))];
        Dictionary<DifferentialOperator, NumberedTerm[]> numbered = [];
        foreach ((DifferentialOperator whole, SeparatedMonomial[] terms) in _operators)
        {
            numbered[whole] = Array.ConvertAll(terms, term => Number(term, gauss, axes));
        }

        List<KroneckerTerm> matrix = [];
        foreach (OperatorProduct product in _integrand.Products)
        {
            foreach (NumberedTerm left in numbered[product.Left])
            {
                foreach (NumberedTerm right in numbered[product.Right])
                {
                    AxisMatrix[] factors = [.. axes.Select((operators, k) => operators.Product(left.Numbers[k], right.Numbers[k]))];
                    matrix.Add(new(left.Weight * right.Weight, factors));
                }
            }
        }

        KroneckerTerm Column(NumberedTerm term) => new(term.Weight, [.. axes.Select((operators, k) => operators.Integral(term.Numbers[k]))]);
        return ([.. matrix], _integrand.Loaded is { } loaded ? Array.ConvertAll(numbered[loaded], Column) : []);
    }

    private static NumberedTerm Number(SeparatedMonomial term, AxisPoints[] gauss, AxisOperators[] axes)
    {
        int[] numbers = new int[axes.Length];
        double weight = term.Weight;
        for (int axis = 0; axis < axes.Length; axis++)
        {
            (numbers[axis], double size) = axes[axis].Add(term.ValuesAlong(axis, gauss[axis].Coordinates), slope: term.Axis == axis);
            weight *= size;
        }

        return new(weight, numbers);
    }

    private double LastFactors(DifferentialOperator whole) =>
        1 + _operators[whole].Count(term => term.Factors[^1] is not null || term.Axis == term.Factors.Length - 1);

    /// <summary>A monomial as one of the <see cref="AxisOperators"/> of each axis.</summary>
    private sealed record NumberedTerm(double Weight, int[] Numbers);
}
