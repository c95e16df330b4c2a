using static FemCoarse.Solvers.Dense.Vectors;

namespace FemCoarse.Solvers.General;

/// <summary>The operators of one solve. They are a caller's, so every product is checked, and the first fault is kept.</summary>
internal sealed class OperatorSet
{
    private const double Asymmetry = 1e-10;

    private long _draws;

    public OperatorSet(ISymmetricOperator matrix, OperatorOptions options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        (Matrix, Options, Size, Cancellation) = (matrix, options, matrix.Size, cancellation);
        string? fault = options switch
        {
            _ when Size < 1 => $"An operator's size must be at least 1, not {Size}.",
            { Mass: { } mass } when mass.Size != Size => $"The operator has {Size} rows, but the mass matrix has {mass.Size}.",
            { Preconditioner: { } inverse } when inverse.Size != Size => $"The operator has {Size} rows, but the preconditioner has {inverse.Size}.",
            { Tolerance: not (> 0 and < 1) } => $"The tolerance must be between 0 and 1, not {Wording.Number(options.Tolerance)}.",
            { MaxIterations: < 1 } => $"The most iterations must be at least 1, not {options.MaxIterations}.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    public ISymmetricOperator Matrix { get; }

    public OperatorOptions Options { get; }

    public int Size { get; }

    public CancellationToken Cancellation { get; }

    public OperatorStatus? Fault { get; private set; }

    public void Report(OperatorStatus fault) => Fault ??= fault;

    /// <summary>Null stands for the identity.</summary>
    public double[] Apply(ISymmetricOperator? matrix, double[] vector, double[]? product = null)
    {
        Cancellation.ThrowIfCancellationRequested();
        product ??= GC.AllocateUninitializedArray<double>(Size);
        if (matrix is null)
        {
            vector.CopyTo(product, 0);
            return product;
        }

        Array.Fill(product, double.NaN);
        matrix.Apply(vector, product);
        if (double.IsNaN(Dot(product, product)) || !double.IsFinite(Norm(product)))
        {
            Report(OperatorStatus.NotFinite);
        }

        return product;
    }

    public double[] Random()
    {
        double[] vector = new double[Size];
        Noise.Fill<double>(vector, ((long)Options.Seed << 32) + _draws++);
        return vector;
    }

    /// <summary>Tests symmetry on two random vectors, and returns how much the operator stretches them.</summary>
    public double Probe(ISymmetricOperator matrix)
    {
        double[] u = Random(), v = Random(), ofU = Apply(matrix, u), ofV = Apply(matrix, v);
        double stretched = Norm(ofU) + Norm(ofV);
        if (Math.Abs(Dot(u, ofV) - Dot(v, ofU)) > Asymmetry * stretched)
        {
            Report(OperatorStatus.Asymmetric);
        }

        return stretched / (Norm(u) + Norm(v));
    }

    /// <summary>The right side scaled to length 1, which keeps squares in range, and the factor that undoes this.</summary>
    public (double[] Unit, double Length) Normalise(ReadOnlySpan<double> rightSide)
    {
        double[] copy = rightSide.Length == Size ? rightSide.ToArray() : throw new InvalidInputException($"The operator has {Size} rows, but the right side has {rightSide.Length} entries.");
        if (Array.FindIndex(copy, entry => !double.IsFinite(entry)) is >= 0 and int bad)
        {
            throw new InvalidInputException($"Entry {bad} of the right side is {Wording.Number(copy[bad])}.");
        }

        double length = Norm(copy);
        return (length == 0 ? copy : Array.ConvertAll(copy, entry => entry / length), length);
    }

    /// <summary>b - A x.</summary>
    public double[] Residual(double[] rightSide, double[] solution)
    {
        double[] residual = Apply(Matrix, solution);
        Blend(-1, residual, 1, rightSide);
        return residual;
    }
}
