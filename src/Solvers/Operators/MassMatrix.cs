using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>M_AB = ∫ φ_A φ_B, kept as one factor for each axis. The integral is a mean, so its entries sum to 1.</summary>
internal sealed class MassMatrix : ILineOperator<double>, IGridMatrix
{
    private readonly KroneckerOperator<double> _product;

    public MassMatrix(TensorBasis basis, Arena arena)
    {
        Basis = basis;
        Bands = [.. basis.Axes.Select(AxisBand.Mass)];
        Factors = [.. Bands.Select(band => band.ToMatrix())];
        _product = Product(arena, oneVector: false);
    }

    public TensorBasis Basis { get; }

    public AxisBand[] Bands { get; }

    public AxisMatrix[] Factors { get; }

    public ILineReader<double> CreateReader(Arena arena) => _product.CreateReader(arena);

    public KroneckerOperator<double> Product(Arena arena, bool oneVector) =>
        new(Basis.Axes[0], [.. Factors.Select(factor => new[] { new[] { new AxisTerm(0, factor) } })], arena, oneVector);

    /// <summary>The diagonal entry of a node is <c>LineWeight(line) * Bands[0][index, 0]</c>.</summary>
    public double LineWeight(int line)
    {
        double weight = 1;
        for (int axis = 1; axis < Bands.Length; axis++)
        {
            (line, int index) = Math.DivRem(line, Basis.Axes[axis].Count);
            weight *= Bands[axis][index, 0];
        }

        return weight;
    }

    /// <summary>Lists a row in the order that <see cref="StencilMatrix"/> does, so that the two add entry by entry.</summary>
    public int ReadRow(int node, Span<int> columns, Span<double> values)
    {
        int count = 1, stride = (int)Basis.Size;
        (columns[0], values[0]) = (0, 1);
        for (int axis = Bands.Length - 1; axis >= 0; axis--)
        {
            SplineBasis along = Basis.Axes[axis];
            stride /= along.Count;
            int index = node / stride % along.Count;
            int lowest = along.Periodic ? -Basis.Degree : Math.Max(-Basis.Degree, -index);
            int highest = along.Periodic ? Basis.Degree : Math.Min(Basis.Degree, along.Count - 1 - index);

            // Downwards, so that the entries being multiplied are overwritten last.
            for (int offset = highest; offset >= lowest; offset--)
            {
                int column = along.Wrap(index + offset) * stride, first = (offset - lowest) * count;
                double value = Bands[axis][index, offset];
                for (int entry = 0; entry < count; entry++)
                {
                    columns[first + entry] = columns[entry] + column;
                    values[first + entry] = values[entry] * value;
                }
            }

            count *= highest - lowest + 1;
        }

        return count;
    }
}
