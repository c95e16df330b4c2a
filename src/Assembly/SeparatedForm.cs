using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Assembly;

/// <summary>
/// The least-squares form for a field whose components are sums of products of functions of one variable, as all
/// polynomial fields are. L = H·∇ - b is then a sum of products of operators on single axes, and K a sum of Kronecker
/// products. It uses the same quadrature as <see cref="LeastSquaresAssembler"/>, and so is the same matrix.
/// </summary>
internal sealed class SeparatedForm
{
    private const int MostTerms = 24;
    private const int Samples = 64;

    /// <summary>Terms that cancel to less than this part of their size would cost K too many digits.</summary>
    private const double LeastLeft = 0.1;

    private readonly (SeparatedTerm Term, int Differentiated)[] _terms;

    private SeparatedForm((SeparatedTerm, int)[] terms) => _terms = terms;

    /// <summary>A bound on the distinct factors that K has along the last axis.</summary>
    public double MostFactors => Math.Pow(1 + _terms.Count(term => term.Term.Factors[^1] is not null || term.Differentiated == term.Term.Factors.Length - 1), 2);

    public static SeparatedForm? TryCreate(OdeSystem system, double b, Grid grid)
    {
        if (system.Expressions is not { } roots)
        {
            return null;
        }

        SeparatedTerm[]?[] components = Separation.Separate(roots, system.Dimension);
        if (components.Any(terms => terms is null) || components.Sum(terms => terms!.Length) > MostTerms || components.Any(terms => Cancels(terms!, grid)))
        {
            return null;
        }

        (SeparatedTerm, int)[] transport = [.. components.SelectMany((terms, axis) => terms!.Select(term => (term, axis)))];
        return new(b == 0 ? transport : [.. transport, (new(-b, new Expression?[system.Dimension]), -1)]);
    }

    /// <summary>K and the load f, each as a sum of Kronecker products.</summary>
    public (KroneckerTerm[] Stiffness, KroneckerTerm[] Load) Integrate(AxisPoints[] gauss, MassMatrix mass)
    {
        int count = _terms.Length, dimension = gauss.Length;
        KroneckerTerm[] load = [.. _terms.Select(term => new KroneckerTerm(term.Term.Weight, new AxisMatrix[dimension]))];
        AxisMatrix[][] factors = [.. Enumerable.Range(0, count * count).Select(_ => new AxisMatrix[dimension])];
        for (int axis = 0; axis < dimension; axis++)
        {
            var operators = new AxisOperators(gauss[axis], mass.Factors[axis]);
            int[] numbers = new int[count];
            for (int s = 0; s < count; s++)
            {
                (numbers[s], double size) = operators.Add(Values(_terms[s].Term.Factors[axis], gauss[axis].Coordinates), _terms[s].Differentiated == axis);
                load[s] = load[s] with { Weight = load[s].Weight * size };
                load[s].Factors[axis] = operators.Integral(numbers[s]);
            }

            for (int pair = 0; pair < factors.Length; pair++)
            {
                factors[pair][axis] = operators.Product(numbers[pair / count], numbers[pair % count]);
            }
        }

        return ([.. factors.Select((product, pair) => new KroneckerTerm(load[pair / count].Weight * load[pair % count].Weight, product))], load);
    }

    /// <summary>A factor has one variable, so every variable may stand for the coordinate.</summary>
    private static double[] Values(Expression? factor, double[] coordinates) =>
        Expression.Fold<double[]>([factor ?? Expression.Constant(1)], (node, left, right) => node.Operation switch
        {
            Operation.Variable => coordinates,
            Operation.Constant => Array.ConvertAll(coordinates, _ => node.Value),
            _ => [.. left.Select((value, point) => node.Operation.Apply(value, right?[point] ?? 0))],
        })[0];

    private static bool Cancels(SeparatedTerm[] terms, Grid grid)
    {
        double[] points = grid.RandomPoints(Samples), sums = new double[Samples];
        double size = 0;
        foreach (SeparatedTerm term in terms)
        {
            double[][] factors = [.. term.Factors.Select((factor, axis) => Values(factor, points[(axis * Samples)..((axis + 1) * Samples)]))];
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
