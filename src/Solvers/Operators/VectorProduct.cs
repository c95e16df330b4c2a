namespace FemCoarse.Solvers.Operators;

/// <summary>The product of a grid matrix with one plain vector, on all the threads of a team.</summary>
internal sealed class VectorProduct : ISymmetricOperator
{
    private readonly int _lineLength;
    private readonly GhostPenalty? _penalty;
    private readonly LineSweep _sweep;
    private readonly ILineReader<double>[] _readers;

    /// <summary><paramref name="penalty"/> is the one whose stand-in the matrix holds, if any.</summary>
    public VectorProduct(IGridOperator matrix, GhostPenalty? penalty, Arena arena, ThreadTeam team)
    {
        ILineOperator<double> product = matrix.ForOneVector(arena);
        Size = (int)matrix.Basis.Size;
        _lineLength = matrix.Basis.LineLength;
        _penalty = penalty;
        _sweep = new(matrix.Basis, team);
        _readers = team.PerWorker(() => product.CreateReader(arena));
    }

    public int Size { get; }

    public unsafe void Apply(ReadOnlySpan<double> vector, Span<double> product)
    {
        fixed (double* source = vector[..Size], target = product[..Size])
        {
            Multiply(new(source, Size), new(target, Size));
        }

        _penalty?.Correct(vector, product);
    }

    private void Multiply(Buffer<double> vector, Buffer<double> product) => _sweep.Run((start, end, worker, _) =>
    {
        _readers[worker].Begin(vector);
        for (int line = start; line < end; line++)
        {
            _readers[worker].Read(line).CopyTo(product.Row(line, _lineLength));
        }
    });
}
