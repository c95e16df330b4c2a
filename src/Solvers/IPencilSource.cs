using FemCoarse.Mesh;

namespace FemCoarse.Solvers;

/// <summary>Discretises one problem on any basis of a hierarchy.</summary>
internal interface IPencilSource
{
    /// <summary>The size of K as a <see cref="Operators.KroneckerSum"/>, or null if it has no such form.</summary>
    Operators.ChainSize? MatrixFree { get; }

    /// <summary>How strongly K couples along each axis, for <see cref="TensorBasis.Coarsen"/>.</summary>
    double[] Speeds { get; }

    /// <summary>The stiffness matrix is an <see cref="IGridMatrix"/> too, unless it is <paramref name="matrixFree"/>.</summary>
    Pencil Discretise(TensorBasis basis, bool matrixFree, Arena arena, ThreadTeam team);

    /// <summary>The memory that assembly takes, and gives back, beyond the matrix itself.</summary>
    double ScratchBytes(TensorBasis basis, int threads);
}
