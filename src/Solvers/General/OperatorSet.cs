using static FemCoarse.Runtime.Vectors;

namespace FemCoarse.Solvers.General;

/// <summary>
/// The operators of one solve. They are a caller's, so every product is checked, and the first fault is kept.
/// </summary>
internal sealed class OperatorSet
{
    /// <summary>
    /// uᵀAv and vᵀAu may differ by this part of the products' lengths, which is well above round-off.
    /// </summary>
    private const double MostAsymmetry = 1e-10;

    private long _draws;

    public OperatorSet(ISymmetricOperator matrix, OperatorOptions? options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        Matrix = matrix;
        Options = options ?? new();
        Size = matrix.Size;
        Cancellation = cancellation;

        SymmetricOperator.RequireSize(Size);
        RequireSameSize(Options.Mass, "mass matrix");
        RequireSameSize(Options.Preconditioner, "preconditioner");
        if (Options.Tolerance is not (> 0 and < 1))
        {
            throw new InvalidInputException(
                $"The tolerance must be between 0 and 1, not {Wording.Number(Options.Tolerance)}.");
        }

        if (Options.MaxIterations < 1)
        {
            throw new InvalidInputException($"The most iterations must be at least 1, not {Options.MaxIterations}.");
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

        // An entry that the operator leaves unwritten then shows as a fault.
        Array.Fill(product, double.NaN);
        matrix.Apply(vector, product);
        if (double.IsNaN(Dot(product, product)) || !double.IsFinite(Norm(product)))
        {
            Report(OperatorStatus.NotFinite);
        }

        return product;
    }

    /// <summary>A new random vector at each call, in a sequence that the seed decides.</summary>
    public double[] Random()
    {
        double[] vector = new double[Size];
        Noise.Fill<double>(vector, ((long)Options.Seed << 32) + _draws);
        _draws++;
        return vector;
    }

    /// <summary>Tests symmetry on two random vectors, and returns how much the operator stretches them.</summary>
    public double Probe(ISymmetricOperator matrix)
    {
        double[] u = Random();
        double[] v = Random();
        double[] ofU = Apply(matrix, u);
        double[] ofV = Apply(matrix, v);
        double stretched = Norm(ofU) + Norm(ofV);
        if (Math.Abs(Dot(u, ofV) - Dot(v, ofU)) > MostAsymmetry * stretched)
        {
            Report(OperatorStatus.Asymmetric);
        }

        return stretched / (Norm(u) + Norm(v));
    }

    /// <summary>
    /// The right side scaled to length 1, which keeps squares in range, and the factor that undoes this.
    /// </summary>
    public (double[] Unit, double Length) Normalise(ReadOnlySpan<double> rightSide)
    {
        if (rightSide.Length != Size)
        {
            throw new InvalidInputException(
                $"The operator has {Size} rows, but the right side has {rightSide.Length} entries.");
        }

        double[] copy = rightSide.ToArray();
        int bad = Array.FindIndex(copy, entry => !double.IsFinite(entry));
        if (bad >= 0)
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

    private void RequireSameSize(ISymmetricOperator? other, string role)
    {
        if (other is not null && other.Size != Size)
        {
            throw new InvalidInputException($"The operator has {Size} rows, but the {role} has {other.Size}.");
        }
    }
}
