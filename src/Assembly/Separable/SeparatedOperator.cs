using FemCoarse.Mesh;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Assembly.Separable;

/// <summary>A product of functions of one variable each, times the derivative along an axis, if any.</summary>
internal sealed record SeparatedMonomial(double Weight, Expression?[] Factors, int Axis)
{
    /// <summary>The factor of an axis, at coordinates along it.</summary>
    public double[] ValuesAlong(int axis, double[] coordinates)
    {
        // A factor has one variable, so every variable may stand for the coordinate.
        Expression factor = Factors[axis] ?? Expression.Constant(1);
        return Expression.Fold<double[]>([factor], (node, left, right) => node.Operation switch
        {
            Operation.Variable => coordinates,
            Operation.Constant => Array.ConvertAll(coordinates, _ => node.Value),
            _ => [.. left.Select((value, point) => node.Operation.Apply(value, right?[point] ?? 0))],
        })[0];
    }
}

/// <summary>
/// Writes an operator as a sum of products of operators on single axes, as any with polynomial coefficients can be.
/// </summary>
internal static class SeparatedOperator
{
    private const int Samples = 64;

    /// <summary>Terms that cancel to less than this part of their size would cost a matrix too many digits.</summary>
    private const double LeastLeft = 0.1;

    /// <summary>Null if it has no such form, or none that is accurate on the grid.</summary>
    public static SeparatedMonomial[]? Of(DifferentialOperator whole, Grid grid)
    {
        if (whole.Coefficients.Any(coefficient => coefficient.Expressions is null))
        {
            return null;
        }

        SeparatedTerm[]?[] products = Separation.Separate([.. whole.Terms.Select(ProductOfFactors)], grid.Dimension);
        List<SeparatedMonomial> monomials = [];
        foreach ((Monomial term, SeparatedTerm[]? pieces) in whole.Terms.Zip(products))
        {
            if (pieces is null)
            {
                return null;
            }

            monomials.AddRange(pieces.Select(piece => new SeparatedMonomial(term.Weight * piece.Weight, piece.Factors, term.Axis)));
        }

        return monomials.GroupBy(term => term.Axis).Any(terms => Cancel(terms, grid)) ? null : [.. monomials];
    }

    private static Expression ProductOfFactors(Monomial term) => term.Factors.Length == 0
        ? Expression.Constant(1)
        : term.Factors.Select(factor => factor.Formula!).Aggregate((product, factor) => product * factor);

    private static bool Cancel(IEnumerable<SeparatedMonomial> terms, Grid grid)
    {
        double[] points = grid.RandomPoints(Samples);
        double[] sums = new double[Samples];
        double size = 0;
        foreach (SeparatedMonomial term in terms)
        {
            double[][] factors = [.. grid.Axes.Select((_, axis) => term.ValuesAlong(axis, points[(axis * Samples)..((axis + 1) * Samples)]))];
            for (int point = 0; point < Samples; point++)
            {
                double value = factors.Aggregate(term.Weight, (product, factor) => product * factor[point]);
                sums[point] += value;
                size += Math.Abs(value);
            }
        }

        return !(sums.Sum(Math.Abs) >= LeastLeft * size);
    }
}
