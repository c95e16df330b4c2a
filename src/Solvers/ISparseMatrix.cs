namespace FemCoarse.Solvers;

/// <summary>A sparse symmetric matrix that is read by rows.</summary>
internal interface ISparseMatrix
{
    /// <summary>The number of rows.</summary>
    long Order { get; }

    /// <summary>No row lists more entries than this.</summary>
    long LongestRow { get; }

    /// <summary>
    /// Lists a whole row, in any order, and returns its length. A column may be listed several times, and its entries add
    /// up. It may be called from several threads.
    /// </summary>
    int ReadRow(int node, Span<int> columns, Span<double> values);
}
