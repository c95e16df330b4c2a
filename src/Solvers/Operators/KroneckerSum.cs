using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>A matrix that is never formed: a sum of Kronecker products. Its cost grows with the stencil's width, not with its volume.</summary>
internal sealed class KroneckerSum : IGridOperator
{
    private readonly SplineBasis _firstAxis;
    private readonly IReadOnlyList<KroneckerTerm> _terms;
    private readonly KroneckerOperator<double> _product;

    public KroneckerSum(TensorBasis basis, IReadOnlyList<KroneckerTerm> terms, Arena arena, ThreadTeam team)
    {
        (_firstAxis, _terms) = (basis.Axes[0], terms);
        _product = new(_firstAxis, KroneckerChain.Arrange(terms), arena);
        Diagonal = arena.Allocate<double>(basis.Size);
        KroneckerExpansion.Expand(terms, (factor, _) => factor.Diagonal(), Diagonal, team);
    }

    public Buffer<double> Diagonal { get; }

    public ILineReader<double> CreateReader(Arena arena) => _product.CreateReader(arena);

    public ILineOperator<double> ForOneVector(Arena arena) => new KroneckerOperator<double>(_firstAxis, KroneckerChain.Arrange(_terms), arena, oneVector: true);

    public ILineOperator<float> Shifted(MassMatrix mass, double shift, double scale, Arena arena, ThreadTeam team)
    {
        KroneckerTerm[] terms = [.. _terms.Append(new(shift, mass.Factors)).Select(term => term with { Weight = term.Weight * scale })];
        return new KroneckerOperator<float>(_firstAxis, KroneckerChain.Arrange(terms), arena);
    }
}
