namespace FemCoarse.Mesh;

/// <summary>A sparse matrix that acts along one axis: a factor of a Kronecker product. It is stored by rows.</summary>
internal sealed class AxisMatrix
{
    private AxisMatrix(int columns, int[] starts, int[] indices, double[] values)
    {
        Columns = columns;
        Starts = starts;
        Indices = indices;
        Values = values;
        for (int row = 0; row < Rows; row++)
        {
            LongestRow = Math.Max(LongestRow, starts[row + 1] - starts[row]);
        }
    }

    public int Rows => Starts.Length - 1;

    public int Columns { get; }

    public int LongestRow { get; }

    /// <summary>
    /// Row <c>r</c> has the entries <c>Starts[r]..Starts[r+1]</c> of <see cref="Indices"/> and <see cref="Values"/>.
    /// </summary>
    public int[] Starts { get; }

    public int[] Indices { get; }

    public double[] Values { get; }

    public double this[int row, int column]
    {
        get
        {
            int entry = Array.IndexOf(Indices, column, Starts[row], Starts[row + 1] - Starts[row]);
            return entry < 0 ? 0 : Values[entry];
        }
    }

    /// <summary>A matrix of one column, which keeps its zeros.</summary>
    public static AxisMatrix Column(double[] values) =>
        new(1, [.. Enumerable.Range(0, values.Length + 1)], new int[values.Length], values);

    public double[] Diagonal()
    {
        double[] diagonal = new double[Rows];
        for (int row = 0; row < Rows; row++)
        {
            diagonal[row] = this[row, row];
        }

        return diagonal;
    }

    /// <summary><paramref name="weight"/> times this matrix, plus another if there is one.</summary>
    public AxisMatrix MultiplyAdd(double weight, AxisMatrix? other)
    {
        if (other is null)
        {
            return new(Columns, Starts, Indices, Array.ConvertAll(Values, value => weight * value));
        }

        var sum = new Builder(Rows, Columns);
        sum.Add(this, weight);
        sum.Add(other, 1);
        return sum.Build();
    }

    public AxisMatrix Times(AxisMatrix right)
    {
        var product = new Builder(Rows, right.Columns);
        for (int row = 0; row < Rows; row++)
        {
            for (int entry = Starts[row]; entry < Starts[row + 1]; entry++)
            {
                int middle = Indices[entry];
                for (int other = right.Starts[middle]; other < right.Starts[middle + 1]; other++)
                {
                    product.Add(row, right.Indices[other], Values[entry] * right.Values[other]);
                }
            }
        }

        return product.Build();
    }

    /// <summary>Multiplies a tensor along the axis whose neighbours are <paramref name="stride"/> apart.</summary>
    public double[] Apply(ReadOnlySpan<double> tensor, int stride)
    {
        int blocks = tensor.Length / Columns / stride;
        double[] result = new double[blocks * Rows * stride];
        for (int block = 0; block < blocks; block++)
        {
            for (int row = 0; row < Rows; row++)
            {
                Span<double> target = result.AsSpan(((block * Rows) + row) * stride, stride);
                for (int entry = Starts[row]; entry < Starts[row + 1]; entry++)
                {
                    ReadOnlySpan<double> source = tensor.Slice(((block * Columns) + Indices[entry]) * stride, stride);
                    for (int i = 0; i < target.Length; i++)
                    {
                        target[i] += Values[entry] * source[i];
                    }
                }
            }
        }

        return result;
    }

    public AxisMatrix Transpose()
    {
        var transposed = new Builder(Columns, Rows);
        for (int row = 0; row < Rows; row++)
        {
            for (int entry = Starts[row]; entry < Starts[row + 1]; entry++)
            {
                transposed.Add(Indices[entry], row, Values[entry]);
            }
        }

        return transposed.Build();
    }

    /// <summary>Collects entries in any order. Repeated ones add up, as they do on a short periodic axis.</summary>
    public sealed class Builder(int rows, int columns)
    {
        private readonly List<int>?[] _indices = new List<int>?[rows];
        private readonly List<double>?[] _values = new List<double>?[rows];

        public void Add(int row, int column, double value)
        {
            List<int> indices = _indices[row] ??= [];
            List<double> values = _values[row] ??= [];
            if (indices.IndexOf(column) is >= 0 and int entry)
            {
                values[entry] += value;
            }
            else if (value != 0)
            {
                indices.Add(column);
                values.Add(value);
            }
        }

        public void Add(AxisMatrix matrix, double weight)
        {
            for (int row = 0; row < rows; row++)
            {
                for (int entry = matrix.Starts[row]; entry < matrix.Starts[row + 1]; entry++)
                {
                    Add(row, matrix.Indices[entry], weight * matrix.Values[entry]);
                }
            }
        }

        public AxisMatrix Build()
        {
            int[] starts = new int[rows + 1];
            List<int> indices = [];
            List<double> values = [];
            for (int row = 0; row < rows; row++)
            {
                indices.AddRange(_indices[row] ?? []);
                values.AddRange(_values[row] ?? []);
                starts[row + 1] = indices.Count;
            }

            return new(columns, starts, [.. indices], [.. values]);
        }
    }
}
