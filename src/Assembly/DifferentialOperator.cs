using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// An operator of first order, v·∇ + c, where v and c may vary with position. A <see cref="Form"/> is a sum of products
/// of two of them. It is immutable.
/// </summary>
public sealed class DifferentialOperator
{
    private DifferentialOperator(IEnumerable<Monomial> terms) => Terms = [.. terms.Where(term => term.Weight != 0)];

    /// <summary>The operator that leaves a field as it is.</summary>
    public static DifferentialOperator Value { get; } = new([new(1, [], Monomial.NoAxis)]);

    internal IReadOnlyList<Monomial> Terms { get; }

    internal bool Differentiates => Terms.Any(term => term.Axis != Monomial.NoAxis);

    internal IEnumerable<Coefficient> Coefficients => Terms.SelectMany(term => term.Factors).Select(factor => factor.Source);

    /// <summary>The sum of two operators.</summary>
    public static DifferentialOperator operator +(DifferentialOperator left, DifferentialOperator right)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        return new([.. left.Terms, .. right.Terms]);
    }

    /// <summary>The difference of two operators.</summary>
    public static DifferentialOperator operator -(DifferentialOperator left, DifferentialOperator right) => left + (-1 * right);

    /// <summary>An operator times a number.</summary>
    public static DifferentialOperator operator *(double factor, DifferentialOperator operand)
    {
        ArgumentNullException.ThrowIfNull(operand);
        return new(operand.Terms.Select(term => term with { Weight = factor * term.Weight }));
    }

    /// <summary>An operator, followed by multiplication with a scalar function.</summary>
    /// <exception cref="InvalidInputException">The factor is not a scalar.</exception>
    public static DifferentialOperator operator *(Coefficient factor, DifferentialOperator operand)
    {
        ArgumentNullException.ThrowIfNull(factor);
        ArgumentNullException.ThrowIfNull(operand);
        factor.RequireScalar("The factor of an operator");
        return operand.Times(new(factor, 0));
    }

    /// <summary>The partial derivative along an axis. Axes count from 0.</summary>
    public static DifferentialOperator Derivative(int axis)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(axis);
        return new([new(1, [], axis)]);
    }

    /// <summary>v·∇, the derivative along a velocity with one component for each axis.</summary>
    public static DifferentialOperator Along(Coefficient velocity)
    {
        ArgumentNullException.ThrowIfNull(velocity);
        return new(Enumerable.Range(0, velocity.Components).Select(axis => new Monomial(1, [new(velocity, axis)], axis)));
    }

    /// <inheritdoc/>
    public override string ToString() => Terms.Count == 0 ? "0" : string.Join(" + ", Terms);

    internal DifferentialOperator Times(Component factor) =>
        new(Terms.Select(term => term with { Factors = [.. term.Factors, factor] }));

    /// <exception cref="InvalidInputException">It needs more axes than there are.</exception>
    internal void RequireDimension(int dimension)
    {
        foreach (Monomial term in Terms)
        {
            if (term.Axis >= dimension)
            {
                throw new InvalidInputException(
                    $"An operator differentiates along axis {term.Axis}, but the grid's axes are 0 to {dimension - 1}.");
            }

            Array.ForEach(term.Factors, factor => factor.Source.RequireDimension(dimension));
        }
    }

    /// <summary>The degree of its coefficients along an axis; infinite unless they are polynomials there.</summary>
    internal double DegreeAlong(int axis) =>
        Terms.Select(term => term.Factors.Sum(factor => factor.DegreeAlong(axis))).DefaultIfEmpty().Max();

    /// <summary>The coefficient of the derivative along an axis, at a batch of points.</summary>
    internal double[] VelocityAt(int axis, double[] points, int count)
    {
        double[] sums = new double[count];
        foreach (Monomial term in Terms.Where(term => term.Axis == axis))
        {
            double[][] factors = Array.ConvertAll(term.Factors, factor => factor.ValuesAt(points, count));
            for (int point = 0; point < count; point++)
            {
                double product = term.Weight;
                foreach (double[] factor in factors)
                {
                    product *= factor[point];
                }

                sums[point] += product;
            }
        }

        return sums;
    }
}
