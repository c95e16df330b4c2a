using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// A matrix whose product with a <see cref="Panel"/> is read one line of nodes at a time. The caller uses each line while
/// it is in cache, so a product and the work that follows it make one pass over memory.
/// </summary>
internal interface ILineOperator<T>
    where T : unmanaged
{
    /// <summary>A reader for one thread, with its scratch memory in <paramref name="arena"/>.</summary>
    ILineReader<T> CreateReader(Arena arena);
}

/// <summary>Computes lines of a product. It is quickest when they are read in order.</summary>
internal interface ILineReader<T>
    where T : unmanaged
{
    /// <summary>Names the panel to multiply, which must not change while lines are read.</summary>
    void Begin(Buffer<T> panel);

    /// <summary>One line of the product. The caller may overwrite it, and the next call does.</summary>
    Buffer<T> Read(int line);

    /// <summary>Some nodes of a line of a panel's product. A reader may save itself the work for the others.</summary>
    Buffer<T> Read(int line, NodeRange nodes) => nodes.Of(Read(line));
}

/// <summary>A symmetric matrix on a grid, stored or matrix-free.</summary>
internal interface IGridOperator : ILineOperator<double>, IGridMatrix
{
    void ReadDiagonal(int line, Span<double> diagonal);

    /// <summary>The same matrix, with readers that take one plain vector instead of a panel.</summary>
    ILineOperator<double> ForOneVector(Arena arena);

    /// <summary>scale · (this + shift · mass) in single precision, for a preconditioner.</summary>
    ILineOperator<float> Shifted(IGridOperator mass, double shift, double scale, Arena arena, ThreadTeam team);

    /// <summary>The Galerkin product Pᵀ A P, where P writes the functions of a coarser basis in this one.</summary>
    IGridOperator Coarsen(TensorBasis coarse, Arena arena, ThreadTeam team);
}
