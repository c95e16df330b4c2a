using FemCoarse.Assembly.Scattered;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;
using MathNet.Numerics.LinearAlgebra;
using Sum = System.Collections.Generic.SortedDictionary<int, double>;

namespace FemCoarse.Reduction.Finding.Formulas;

/// <summary>
/// Finds short formulas that obey H·∇c = bc exactly. It takes the terms from the simplest on. Whenever the residual of one is
/// a combination of the residuals before it, they make up a solution, which is kept if it is no function of earlier ones.
/// A <c>Sum</c> gives the weight of each of its terms.
/// </summary>
internal sealed class FormulaSearch
{
    /// <summary>Less than this part of a term's size is left by round-off, once the other residuals are taken out.</summary>
    private const double Dependent = 1e-10;

    /// <summary>A term whose share of a solution is less is round-off.</summary>
    private const double LeastShare = 1e-6;

    /// <summary>A gradient of which less than this part lies outside the span of others depends on them.</summary>
    private const double LeastNewPart = 1e-5;

    /// <summary>A rate that was computed may miss a simple fraction by this part.</summary>
    private const double RateError = 1e-8;

    private const int MostTermsInFormula = 14;
    private const int CheckPoints = 64;

    private readonly OdeSystem _system;
    private readonly StateDomain _domain;
    private readonly FormulaTerms _terms;
    private readonly TermResiduals _residuals;
    private readonly ScatteredPoints _checks;
    private readonly List<(Sum Sum, Formula Formula)> _found = [];

    private FormulaSearch(OdeSystem system, double b, StateDomain domain, Search search)
    {
        _system = system;
        _domain = domain;
        _terms = new(system, domain.Grid);
        _residuals = new(system, b, domain, _terms, search);
        _checks = ScatteredPoints.Of(system, [.. domain.Draw(CheckPoints, search.Random(RandomUse.Test)).Coordinates], search.Team);
        List<int> independent = [];
        List<double[]> basis = [];
        List<double[]> triangle = [];
        for (int term = b == 0 ? 1 : 0; term < _terms.Powers.Length && _found.Count < system.Dimension; term++)
        {
            search.Team.Cancellation.ThrowIfCancellationRequested();
            (double[] remainder, double[] parts) = Orthogonalised(_residuals.Of(term), basis);
            double length = Vectors.Norm(remainder);
            if (length > Dependent * _residuals.SizeOf(term))
            {
                independent.Add(term);
                basis.Add(Vectors.Scaled(remainder, 1 / length));
                triangle.Add([.. parts, length]);
            }
            else if (double.IsFinite(length) && Solution(term, independent, BackSubstituted(triangle, parts)) is { } sum && IsNew(sum))
            {
                sum = _found.Aggregate(sum, (own, earlier) => Shortened(own, earlier.Sum));
                var formula = new Formula(system, TextOf(sum));
                _found.AddRange(formula.Obeys(b, _checks) ? [(sum, formula)] : []);
            }
        }
    }

    /// <summary>The independent solutions, the simplest first. Gridded data has none.</summary>
    public static List<Formula> Find(OdeSystem system, double b, StateDomain domain, Search search)
    {
        bool canBeWritten = system.Variables.All(name => ExpressionText.StartsName(name[0]) && name.All(ExpressionText.ContinuesName));
        return system.Rates.IsSampled || !canBeWritten
            ? []
            : new FormulaSearch(system, FormulaText.Simplified(b, RateError), domain, search)._found.ConvertAll(found => found.Formula);
    }

    /// <summary>Gram-Schmidt, twice over.</summary>
    private static (double[] Remainder, double[] Parts) Orthogonalised(double[] vector, List<double[]> basis)
    {
        double[] remainder = [.. vector];
        double[] parts = new double[basis.Count];
        for (int step = 0; step < 2 * basis.Count; step++)
        {
            double part = Vectors.Dot(basis[step % basis.Count], remainder);
            Vectors.AddMultiple(-part, basis[step % basis.Count], remainder);
            parts[step % basis.Count] += part;
        }

        return (remainder, parts);
    }

    private static double[] BackSubstituted(List<double[]> columns, double[] parts)
    {
        for (int column = parts.Length - 1; column >= 0; column--)
        {
            parts[column] /= columns[column][column];
            Vectors.AddMultiple(-parts[column], columns[column].AsSpan(0, column), parts.AsSpan(0, column));
        }

        return parts;
    }

    /// <summary>A sum less the multiple of another that leaves it the fewest terms.</summary>
    private static Sum Shortened(Sum sum, Sum other)
    {
        Sum Without(int cancelled) => new(
            (from term in sum.Keys.Union(other.Keys)
             let own = sum.GetValueOrDefault(term)
             let weight = own - (other.GetValueOrDefault(term) * sum[cancelled] / other[cancelled])
             where Math.Abs(weight) > Dependent * Math.Abs(own)
             select (term, weight)).ToDictionary());
        return sum.Keys.Intersect(other.Keys).Select(Without).Prepend(sum).MinBy(choice => choice.Count)!;
    }

    /// <summary>The terms that matter, with weights that are fitted to them alone. Null if they are too many.</summary>
    private Sum? Solution(int last, List<int> earlier, double[] weights)
    {
        int[] used = [.. earlier.Where((term, k) => Math.Abs(weights[k]) * _residuals.SizeOf(term) > LeastShare * _residuals.SizeOf(last))];
        var sum = new Sum { [last] = 1 };
        if (used.Length is 0 or >= MostTermsInFormula)
        {
            return used.Length == 0 ? sum : null;
        }

        var fitted = CreateMatrix.DenseOfColumnArrays(used.Select(_residuals.Of)).QR().Solve(CreateVector.Dense(_residuals.Of(last)));
        foreach ((int place, int term) in used.Index())
        {
            sum[term] = -fitted[place];
        }

        return sum;
    }

    /// <summary>Whether a solution's gradient is independent of those found, at most of a few points.</summary>
    private bool IsNew(Sum sum)
    {
        const int Points = 5;
        double[] Scaled(double[] gradient) => [.. gradient.Select((slope, axis) => slope * _domain.Width(axis))];
        int independent = Enumerable.Range(0, Points).Count(point =>
        {
            double[][] jets = _terms.At(_checks.State(point), [.. sum.Keys]);
            double[][] gradients = Array.ConvertAll(jets, jet => Scaled(jet[1..]));
            double size = gradients.Zip(sum.Values, (gradient, weight) => Math.Abs(weight) * Vectors.Norm(gradient)).Sum();
            List<double[]> others = SmallMatrix.Orthonormalise(
                _found.Select(found => Scaled(found.Formula.GradientAt(_checks.State(point)))), null, LeastNewPart * LeastNewPart);
            return Vectors.Norm(Orthogonalised(SmallMatrix.Combine([.. sum.Values], gradients), others).Remainder) > LeastNewPart * size;
        });
        return 2 * independent > Points;
    }

    /// <summary>A variable that never changes multiplies any solution into another. Its lowest power is divided out.</summary>
    private string TextOf(Sum sum)
    {
        int[][] powers = [.. sum.Keys.Select(term => _terms.Powers[term].ToArray())];
        for (int axis = 0; axis < _system.Dimension && sum.Count > 1; axis++)
        {
            bool isConstant = Enumerable.Range(0, _checks.Count).All(point => _checks.Velocity(point)[axis] == 0);
            int lowest = isConstant ? powers.Min(own => own[axis]) : 0;
            Array.ForEach(powers, own => own[axis] -= lowest);
        }

        return FormulaText.ShortestSum([.. sum.Values.Zip(powers, (weight, own) => (weight, _terms.TextOf(own)))]);
    }
}
