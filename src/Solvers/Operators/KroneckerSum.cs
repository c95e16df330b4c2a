using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// A matrix that is never formed: a sum of Kronecker products. Its cost grows with the stencil's width, not with its volume.
/// The mass matrix of a box is one such product.
/// </summary>
internal sealed class KroneckerSum : IGridOperator
{
    [ThreadStatic]
    private static double[]? _termRow;

    private readonly KroneckerOperator<double> _product;

    /// <summary>The diagonal of each term's factor along each axis.</summary>
    private readonly double[][][] _diagonals;

    /// <summary>The same for whole factors, by row and offset. Two threads may both make them, which does no harm.</summary>
    private double[][][]? _bands;

    public KroneckerSum(TensorBasis basis, KroneckerTerm[] terms, Arena arena)
    {
        Basis = basis;
        Terms = terms;
        _product = new(basis.Axes[0], KroneckerChain.Arrange(terms), arena);
        _diagonals = Tabulate((factor, _) => factor.Diagonal());
    }

    public TensorBasis Basis { get; }

    public KroneckerTerm[] Terms { get; }

    /// <summary>M_AB = ⟨φ_A φ_B⟩ on the whole box. The integral is a mean, so its entries sum to 1.</summary>
    public static KroneckerSum Mass(TensorBasis basis, Arena arena) =>
        new(basis, [new(1, Array.ConvertAll(basis.Axes, axis => AxisBand.Mass(axis).ToMatrix()))], arena);

    public ILineReader<double> CreateReader(Arena arena) => _product.CreateReader(arena);

    public ILineOperator<double> ForOneVector(Arena arena) =>
        new KroneckerOperator<double>(Basis.Axes[0], KroneckerChain.Arrange(Terms), arena, oneVector: true);

    /// <summary>The mass must be a sum of Kronecker products too.</summary>
    public ILineOperator<float> Shifted(IGridOperator mass, double shift, double scale, Arena arena, ThreadTeam team)
    {
        KroneckerTerm[] terms = [.. Scaled(Terms, scale), .. Scaled(((KroneckerSum)mass).Terms, shift * scale)];
        return new KroneckerOperator<float>(Basis.Axes[0], KroneckerChain.Arrange(terms), arena);
    }

    public IGridOperator Coarsen(TensorBasis coarse, Arena arena, ThreadTeam team)
    {
        AxisMatrix[] prolongations = Basis.ProlongationFrom(coarse);
        AxisMatrix[][] factors = Tabulate((factor, axis) => prolongations[axis].Transpose().Times(factor.Times(prolongations[axis])));
        return new KroneckerSum(coarse, [.. Terms.Select((term, index) => term with { Factors = factors[index] })], arena);
    }

    public void ReadDiagonal(int line, Span<double> diagonal)
    {
        diagonal.Clear();
        for (int term = 0; term < Terms.Length; term++)
        {
            double weight = Terms[term].Weight;
            int rest = line;
            for (int axis = 1; axis < Basis.Dimension; axis++)
            {
                (rest, int index) = Math.DivRem(rest, Basis.Axes[axis].Count);
                weight *= _diagonals[term][axis][index];
            }

            Vectors.AddMultiple(weight, _diagonals[term][0], diagonal);
        }
    }

    /// <summary>Lists a row in the order that <see cref="StencilMatrix"/> does, so that the two add entry by entry.</summary>
    public int ReadRow(int node, Span<int> columns, Span<double> values)
    {
        int count = ReadTerm(0, node, columns, values);
        for (int term = 1; term < Terms.Length; term++)
        {
            if (_termRow is null || _termRow.Length < count)
            {
                _termRow = new double[count];
            }

            ReadTerm(term, node, columns, _termRow);
            Vectors.AddMultiple(1, _termRow.AsSpan(0, count), values);
        }

        return count;
    }

    private static KroneckerTerm[] Scaled(KroneckerTerm[] terms, double factor) =>
        Array.ConvertAll(terms, term => term with { Weight = term.Weight * factor });

    /// <summary>Converts each term's factor along each axis. Factors that are one object stay one.</summary>
    private T[][] Tabulate<T>(Func<AxisMatrix, int, T> convert)
        where T : class
    {
        var known = new Dictionary<AxisMatrix, T>();
        return Array.ConvertAll(Terms, term =>
        {
            var converted = new T[term.Factors.Length];
            for (int axis = 0; axis < converted.Length; axis++)
            {
                AxisMatrix factor = term.Factors[axis];
                converted[axis] = known.GetValueOrDefault(factor) ?? convert(factor, axis);
                known[factor] = converted[axis];
            }

            return converted;
        });
    }

    private int ReadTerm(int term, int node, Span<int> columns, Span<double> values)
    {
        _bands ??= Tabulate((factor, axis) => StencilLayout.Flatten(factor, Basis.Axes[axis], first: false));
        int degree = Basis.Degree;
        int count = 1;
        int stride = (int)Basis.Size;
        columns[0] = 0;
        values[0] = Terms[term].Weight;
        for (int axis = Basis.Dimension - 1; axis >= 0; axis--)
        {
            SplineBasis along = Basis.Axes[axis];
            stride /= along.Count;
            int index = node / stride % along.Count;
            int lowest = along.Periodic ? -degree : Math.Max(-degree, -index);
            int highest = along.Periodic ? degree : Math.Min(degree, along.Count - 1 - index);
            ReadOnlySpan<double> band = _bands[term][axis].AsSpan(index * Basis.Width, Basis.Width);

            // Downwards, so that the entries being multiplied are overwritten last.
            for (int offset = highest; offset >= lowest; offset--)
            {
                int column = along.Wrap(index + offset) * stride;
                int first = (offset - lowest) * count;
                double value = band[offset + degree];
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
