using FemCoarse.Mesh;

namespace FemCoarse.Solvers;

/// <summary>A symmetric matrix that couples each node of a basis to those at most <c>Degree</c> away along every axis.</summary>
internal interface IGridMatrix
{
    TensorBasis Basis { get; }

    /// <summary>
    /// Lists a whole row, in any order, and returns its length, which is at most <c>Width^Dimension</c>. On a short periodic
    /// axis a column may be listed several times, and its entries add up. It may be called from several threads.
    /// </summary>
    int ReadRow(int node, Span<int> columns, Span<double> values);
}
