namespace FemCoarse.Solvers.Multigrid;

/// <summary>
/// K x = f on a pencil's free nodes, by conjugate gradients on an <see cref="ApproximateInverse"/>. It is scaled to a
/// diagonal of 1, so that no equation's residual counts for more than another's, however the coefficients vary.
/// </summary>
internal sealed class FreeSystem
{
    /// <summary>The preconditioner's shift, as a part of the lowest eigenvalue that diffusion would have on the grid.</summary>
    private const double PartOfLowest = 1e-4;

    /// <summary>Its least part of a rough vector's eigenvalue, which keeps a singular K definite in round-off.</summary>
    private const double LeastShift = 1e-13;

    /// <summary>The residual that round-off leaves, as a part of the scaled solution.</summary>
    private const double RoundOff = 4e-15;

    private readonly ISymmetricOperator _stiffness;
    private readonly ApproximateInverse _inverse;
    private readonly CancellationToken _cancellation;

    /// <summary>The root of each diagonal entry, and its reciprocal. Both are 0 off the free nodes.</summary>
    private readonly double[] _roots;
    private readonly double[] _inverseRoots;

    private FreeSystem(Pencil pencil, ApproximateInverse inverse, Arena arena, ThreadTeam team)
    {
        _stiffness = pencil.StiffnessOperator(arena, team);
        _inverse = inverse;
        _cancellation = team.Cancellation;
        _roots = Array.ConvertAll(pencil.Diagonal.Span.ToArray(), entry => entry > 0 ? Math.Sqrt(entry) : 1 / Math.Sqrt(pencil.Scale));
        pencil.Free.ClearOthers(_roots);
        _inverseRoots = Array.ConvertAll(_roots, root => root == 0 ? 0 : 1 / root);
    }

    public bool IsExact => _inverse.IsExact;

    /// <summary>Null if K is seen to be indefinite.</summary>
    public static FreeSystem? TryCreate(PencilHierarchy pencils, Arena arena, ThreadTeam team)
    {
        Pencil pencil = pencils.Finest;
        if (Array.Exists(pencil.Diagonal.Span.ToArray(), entry => entry < 0))
        {
            return null;
        }

        double cells = pencil.Basis.Axes.Max(axis => axis.Cells);
        double shift = Math.Max(LeastShift, PartOfLowest / (cells * cells)) * pencil.TypicalEigenvalue;
        return ApproximateInverse.TryCreate(pencils, shift, arena, team) is { } inverse ? new(pencil, inverse, arena, team) : null;
    }

    /// <summary>Changes the free coefficients of <paramref name="field"/> so that K field = load at them.</summary>
    public LinearSolution Correct(double[] field, double[] load, double tolerance, int maxIterations)
    {
        double[] rightSide = new double[field.Length];
        _stiffness.Apply(field, rightSide);
        Vectors.Blend(-1, rightSide, 1, load);
        Multiply(rightSide, _inverseRoots, rightSide);
        var options = new OperatorOptions
        {
            Preconditioner = new ScaledOperator(_inverse, _roots),
            Tolerance = tolerance,
            MaxIterations = maxIterations,
        };
        LinearSolution solved = new ScaledOperator(_stiffness, _inverseRoots).SolveCg(rightSide, options, _cancellation);
        for (int node = 0; node < field.Length; node++)
        {
            field[node] += _inverseRoots[node] * solved.Vector[node];
        }

        bool atRoundOff = solved.Residual * Vectors.Norm(rightSide) <= RoundOff * Vectors.Norm(solved.Vector);
        return solved.Status == OperatorStatus.Stalled && atRoundOff
            ? new(OperatorStatus.Converged, solved.Iterations, solved.Residual, solved.Vector)
            : solved;
    }

    private static void Multiply(ReadOnlySpan<double> vector, double[] factors, Span<double> product)
    {
        for (int node = 0; node < factors.Length; node++)
        {
            product[node] = factors[node] * vector[node];
        }
    }

    /// <summary>D A D, for a diagonal D.</summary>
    private sealed class ScaledOperator(ISymmetricOperator matrix, double[] factors) : ISymmetricOperator
    {
        private readonly double[] _scaled = new double[factors.Length];

        public int Size => factors.Length;

        public void Apply(ReadOnlySpan<double> vector, Span<double> product)
        {
            Multiply(vector, factors, _scaled);
            matrix.Apply(_scaled, product);
            Multiply(product, factors, product);
        }
    }
}
