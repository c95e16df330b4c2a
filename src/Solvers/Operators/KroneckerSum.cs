using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>A matrix that is never formed: a sum of Kronecker products. Its cost grows with the stencil's width, not with its volume.</summary>
internal sealed class KroneckerSum : IGridOperator
{
    private readonly TensorBasis _basis;
    private readonly IReadOnlyList<KroneckerTerm> _terms;
    private readonly KroneckerOperator<double> _product;

    public KroneckerSum(TensorBasis basis, IReadOnlyList<KroneckerTerm> terms, Arena arena, ThreadTeam team)
    {
        (_basis, _terms) = (basis, terms);
        _product = new(basis.LineLength, KroneckerChain.Arrange(terms), arena);
        var diagonals = new Dictionary<AxisMatrix, AxisMatrix>();
        AxisMatrix DiagonalOf(AxisMatrix factor) => diagonals.TryGetValue(factor, out AxisMatrix? known)
            ? known
            : diagonals[factor] = AxisMatrix.Column([.. Enumerable.Range(0, factor.Rows).Select(row => factor[row, row])]);
        Diagonal = Expand(basis, [.. terms.Select(term => term with { Factors = Array.ConvertAll(term.Factors, DiagonalOf) })], arena, team);
    }

    public Buffer<double> Diagonal { get; }

    /// <summary>Writes out a sum of Kronecker products of columns.</summary>
    public static Buffer<double> Expand(TensorBasis basis, IReadOnlyList<KroneckerTerm> columns, Arena arena, ThreadTeam team)
    {
        Buffer<double> vector = arena.Allocate<double>(basis.Size), one = arena.Zeros<double>(Panel.Lanes);
        one[0] = 1;
        var product = new KroneckerOperator<double>(1, KroneckerChain.Arrange(columns), arena);
        ILineReader<double>[] readers = team.PerWorker(() => product.CreateReader(arena));
        new LineSweep(basis, team).Run((start, end, worker, _) =>
        {
            readers[worker].Begin(one);
            for (int line = start; line < end; line++)
            {
                Span<double> lanes = readers[worker].Read(line).Span, target = vector.Row(line, basis.LineLength).Span;
                for (int node = 0; node < target.Length; node++)
                {
                    target[node] = lanes[node * Panel.Lanes];
                }
            }
        });
        return vector;
    }

    public ILineReader<double> CreateReader(Arena arena) => _product.CreateReader(arena);

    public ILineOperator<float> Shifted(MassMatrix mass, double shift, double scale, Arena arena, ThreadTeam team)
    {
        KroneckerTerm[] terms = [.. _terms.Append(new(shift, mass.Factors)).Select(term => term with { Weight = term.Weight * scale })];
        return new KroneckerOperator<float>(_basis.LineLength, KroneckerChain.Arrange(terms), arena);
    }
}
