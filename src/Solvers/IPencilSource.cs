using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers;

/// <summary>Discretises one problem on any basis of a hierarchy, and says beforehand what that will take.</summary>
internal interface IPencilSource
{
    /// <summary>
    /// Whether K and M are sums of Kronecker products, which are cheap to integrate anew on each basis.
    /// Otherwise only the finest basis is assembled, and the coarser matrices are Galerkin products.
    /// </summary>
    bool IsSeparable { get; }

    /// <summary>Whether M is a stored stencil, as large as K.</summary>
    bool StoresMass { get; }

    /// <summary>The size of K as a <see cref="KroneckerSum"/>, or null if it has no such form.</summary>
    ChainSize? MatrixFree { get; }

    /// <summary>How strongly K couples along each axis, for <see cref="TensorBasis.Coarsen"/>.</summary>
    double[] Speeds { get; }

    /// <summary>An estimate of the number of <see cref="FreeNodes"/>.</summary>
    double Unknowns(TensorBasis basis);

    /// <summary>The memory that assembly takes, and gives back, beyond the matrices themselves.</summary>
    double ScratchBytes(TensorBasis basis, int threads);

    Pencil Discretise(TensorBasis basis, bool matrixFree, Arena arena, ThreadTeam team);
}
