using FemCoarse.Mesh;

namespace FemCoarse.Solvers;

/// <summary>
/// A symmetric matrix that couples each node of a basis to those at most <c>Degree</c> away along every axis.
/// </summary>
internal interface IGridMatrix : ISparseMatrix
{
    TensorBasis Basis { get; }

    long ISparseMatrix.Order => Basis.Size;

    long ISparseMatrix.LongestRow => (long)Math.Pow(Basis.Width, Basis.Dimension);
}
