using System.Numerics;
using System.Runtime.CompilerServices;
using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Ordering;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// Solves with shift·I - J, for a real or a complex shift. A complex vector is stored as pairs of its real and imaginary
/// parts, which makes the matrix real and of twice the order.
/// </summary>
internal sealed class ShiftedMatrix
{
    /// <summary>A sparse factor keeps a pivot on the diagonal unless it is below this part of the largest.</summary>
    private const double PivotThreshold = 0.01;

    private readonly SparseJacobian _pattern;
    private readonly int _parts;
    private readonly int _order;
    private readonly DenseLu? _dense;
    private readonly SparseMatrix? _sparse;
    private readonly int[] _ordering = [];
    private readonly double[] _right = [];

    /// <summary>Where each term of <see cref="Visit"/> is stored in the sparse matrix.</summary>
    private readonly int[] _places = [];
    private SparseLU? _sparseFactors;

    public ShiftedMatrix(SparseJacobian pattern, int dimension, bool isComplex, bool isDense)
    {
        _pattern = pattern;
        _parts = isComplex ? 2 : 1;
        _order = _parts * dimension;
        if (isDense)
        {
            _dense = new(_order);
            return;
        }

        List<(int Row, int Column, double Value)> terms = [];
        var listing = new Listing(terms);
        Visit(ref listing, new double[pattern.Count], Complex.Zero);
        _sparse = (SparseMatrix)SparseMatrix.OfIndexed(_order, _order, terms.Select(term => term with { Value = 1 }));
        _places = [.. terms.Select(term => PlaceOf(term.Row, term.Column))];
        _ordering = AMD.Generate(_sparse, ColumnOrdering.MinimumDegreeAtPlusA);
        _right = new double[_order];
    }

    private interface ITerms
    {
        void Add(int row, int column, double value);
    }

    /// <summary>The sign of the determinant, if the matrix is dense.</summary>
    public int? Sign => _dense?.Sign;

    /// <summary>The numbers in the factors.</summary>
    public double Entries => _sparseFactors?.NonZerosCount ?? ((double)_order * _order);

    /// <summary>False if the matrix is singular.</summary>
    [MethodImpl(Simd.Hot)]
    public bool TryFactor(double[] jacobian, Complex shift)
    {
        if (_dense is not null)
        {
            Array.ForEach(_dense.Rows, row => Array.Clear(row));
            var rows = new DenseRows(_dense.Rows);
            Visit(ref rows, jacobian, shift);
            _dense.Factor();
            return true;
        }

        Array.Clear(_sparse!.Values);
        var stored = new StoredEntries(_sparse.Values, _places);
        Visit(ref stored, jacobian, shift);
        try
        {
            _sparseFactors = SparseLU.Create(_sparse, _ordering, PivotThreshold);
            return true;
        }
        catch (Exception singular) when (singular is not OutOfMemoryException)
        {
            // CSparse has no exception of its own for a missing pivot.
            return false;
        }
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(double[] vector)
    {
        if (_dense is not null)
        {
            _dense.Solve(vector);
            return;
        }

        vector.CopyTo(_right, 0);
        _sparseFactors!.Solve(_right, vector);
    }

    private int PlaceOf(int row, int column)
    {
        int first = _sparse!.ColumnPointers[column];
        return Array.BinarySearch(_sparse.RowIndices, first, _sparse.ColumnPointers[column + 1] - first, row);
    }

    [MethodImpl(Simd.Hot)]
    private void Visit<TTerms>(ref TTerms terms, double[] jacobian, Complex shift)
        where TTerms : struct, ITerms
    {
        for (int k = 0; k < jacobian.Length; k++)
        {
            for (int part = 0; part < _parts; part++)
            {
                terms.Add((_parts * _pattern.Rows[k]) + part, (_parts * _pattern.Columns[k]) + part, -jacobian[k]);
            }
        }

        for (int i = 0; i < _order; i++)
        {
            terms.Add(i, i, shift.Real);
        }

        for (int i = 0; _parts == 2 && i < _order; i += 2)
        {
            terms.Add(i, i + 1, -shift.Imaginary);
            terms.Add(i + 1, i, shift.Imaginary);
        }
    }

    private readonly struct Listing(List<(int, int, double)> list) : ITerms
    {
        public void Add(int row, int column, double value) => list.Add((row, column, value));
    }

    private readonly struct DenseRows(double[][] rows) : ITerms
    {
        public void Add(int row, int column, double value) => rows[row][column] += value;
    }

    private struct StoredEntries(double[] values, int[] places) : ITerms
    {
        private int _next;

        public void Add(int row, int column, double value) => values[places[_next++]] += value;
    }
}
