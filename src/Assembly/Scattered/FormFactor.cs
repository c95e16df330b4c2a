using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Direct;

namespace FemCoarse.Assembly.Scattered;

/// <summary>
/// The Cholesky factor of a combination of <see cref="ScatteredForms"/>, in <see cref="float"/> or
/// <see cref="double"/>, to precondition with. A complex entry R + iI is the real block [R, -I; I, R].
/// </summary>
internal sealed class FormFactor<T> : ISparseMatrix, IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The diagonal is raised by so many rounding errors, and then by this factor until the pivots are positive.
    /// </summary>
    private const double Raise = 30;

    private readonly ScatteredForms _forms;
    private readonly FormWeights _weights;
    private readonly int _block;

    /// <summary>They make the diagonal 1, however unevenly the points lie and whatever the units.</summary>
    private readonly double[] _scales;
    private readonly GridCholesky<T> _factor;
    private readonly Buffer<T> _panel;
    private readonly Arena _arena;
    private readonly double _ridge;

    /// <exception cref="InvalidInputException">The factor would not fit in memory, or the matrix is not finite.</exception>
    public FormFactor(ScatteredForms forms, FormWeights weights)
    {
        _forms = forms;
        _weights = weights;
        _block = weights.IsComplex ? 2 : 1;
        _scales = [.. Enumerable.Range(0, forms.Unknowns).Select(row => ScaleOf(forms.Diagonal(row, weights)))];
        FrontSizes sizes = Sizes(forms, _block);
        double bytes = forms.Bytes + (Unsafe.SizeOf<T>() * (sizes.Entries + sizes.Stack)) + (sizeof(int) * sizes.Indices);
        string work = $"The factor of {Wording.Count(forms.Unknowns)} unknowns";
        MemoryBudget.Require(work, bytes, forms.MemoryLimit, "Use fewer cells, or a lower degree.");

        for (_ridge = Raise * double.CreateTruncating(T.BitIncrement(T.One) - T.One); _ridge < 1; _ridge *= Raise)
        {
            _arena = new();
            if (TryFactor(sizes, _arena) is { } factor)
            {
                _factor = factor;
                _panel = _arena.Allocate<T>(Order * Panel.Lanes);
                return;
            }
        }

        throw new InvalidInputException("The velocities are too large to square. Rescale the time or the variables.");
    }

    public long Order => (long)_block * _forms.Unknowns;

    public long LongestRow => _block * (_forms.Pattern.LongestRow + _forms.Penalty.Width);

    private int VectorsPerPanel => _block * Panel.Lanes / 2;

    /// <summary>
    /// How far an imaginary part lies from its real part: in the next row, or for a real factor in another lane.
    /// </summary>
    private int ImaginaryOffset => VectorsPerPanel;

    /// <summary>The work and the memory of a factor with one row for each unknown, or two for a complex one.</summary>
    public static FrontSizes Sizes(ScatteredForms forms, int block) =>
        new(forms.Dissection.Shape(block), FrontMatrix<T>.Height, forms.Team.Size, FrontSizes.EveryPath);

    /// <summary>Overwrites right-hand sides with solutions.</summary>
    public void Solve(Complex[][] vectors)
    {
        foreach (Complex[][] group in vectors.Chunk(VectorsPerPanel))
        {
            _panel.Clear();
            double[] sizes = [.. group.Select(Load)];
            _factor.Solve(_panel);
            for (int lane = 0; lane < group.Length; lane++)
            {
                Unload(group[lane], lane, sizes[lane]);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    public int ReadRow(int node, Span<int> columns, Span<double> values)
    {
        (int row, int part) = Math.DivRem(node, _block);
        Vector256<double> samePart = _scales[row] * _weights.RealPart;
        Vector256<double> otherPart = (part == 0 ? -_scales[row] : _scales[row]) * _weights.ImaginaryPart;
        ReadOnlySpan<int> unknowns = _forms.Pattern.Row(row);
        ReadOnlySpan<Vector256<double>> entries = _forms.Row(row);
        int count = 0;
        for (int entry = 0; entry < unknowns.Length; entry++)
        {
            int unknown = unknowns[entry];
            columns[count] = (_block * unknown) + part;
            values[count++] = _scales[unknown] * Vector256.Dot(entries[entry], samePart);
            if (_block == 2)
            {
                columns[count] = (2 * unknown) + 1 - part;
                values[count++] = _scales[unknown] * Vector256.Dot(entries[entry], otherPart);
            }
        }

        DifferencePenalty penalty = _forms.Penalty;
        for (int entry = row * penalty.Width; entry < (row + 1) * penalty.Width; entry++)
        {
            int unknown = penalty.Columns[entry];
            columns[count] = (_block * unknown) + part;
            values[count++] = _weights.Penalty * penalty.Values[entry] * _scales[row] * _scales[unknown];
        }

        // A row starts with its diagonal.
        values[0] += _ridge;
        return count;
    }

    public void Dispose() => _arena.Dispose();

    /// <summary>A spline that is 0 at every point, and has no penalty, has a row of zeros.</summary>
    private static double ScaleOf(double diagonal) => diagonal > 0 ? 1 / Math.Sqrt(diagonal) : 1;

    /// <summary>Frees the arena unless it returns a factor.</summary>
    private GridCholesky<T>? TryFactor(FrontSizes sizes, Arena arena)
    {
        GridCholesky<T>? factor = null;
        try
        {
            Front root = _forms.Dissection.Build(_block, FrontMatrix<T>.Height, arena.Allocate<int>((long)sizes.Indices));
            factor = GridCholesky<T>.TryFactor(root, sizes, this, arena, _forms.Team);
            return factor;
        }
        finally
        {
            if (factor is null)
            {
                arena.Dispose();
            }
        }
    }

    /// <summary>Puts a vector in a lane, divided by a size that keeps it in the range of a float, and returns that.</summary>
    [MethodImpl(Simd.Hot)]
    private double Load(Complex[] vector, int lane)
    {
        double size = double.Epsilon;
        for (int row = 0; row < vector.Length; row++)
        {
            size = double.MaxNative(size, _scales[row] * (Math.Abs(vector[row].Real) + Math.Abs(vector[row].Imaginary)));
        }

        for (int row = 0; row < vector.Length; row++)
        {
            long entry = ((long)row * _block * Panel.Lanes) + lane;
            _panel[entry] = T.CreateTruncating(_scales[row] * vector[row].Real / size);
            _panel[entry + ImaginaryOffset] = T.CreateTruncating(_scales[row] * vector[row].Imaginary / size);
        }

        return size;
    }

    [MethodImpl(Simd.Hot)]
    private void Unload(Complex[] vector, int lane, double size)
    {
        for (int row = 0; row < vector.Length; row++)
        {
            long entry = ((long)row * _block * Panel.Lanes) + lane;
            double imaginary = double.CreateTruncating(_panel[entry + ImaginaryOffset]);
            vector[row] = size * _scales[row] * new Complex(double.CreateTruncating(_panel[entry]), imaginary);
        }
    }
}
