using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Solvers;
using static FemCoarse.Assembly.Scattered.BinnedPoints;

namespace FemCoarse.Assembly.Scattered;

/// <summary>
/// Adds the integrals over one cell after another to some rows of <see cref="ScatteredForms"/>. With
/// z = (φ₀, H·∇φ₀, φ₁, H·∇φ₁, …) at each point, the Gram matrix Σ w z zᵀ holds M, A, Aᵀ and K at once. One thread uses it.
/// </summary>
internal sealed unsafe class CellGram
{
    /// <summary>So many points' z stay in the first-level cache, a tile wide, while the rows pass.</summary>
    private const int ChunkPoints = 64;

    /// <summary>A tile is two rows by four registers, which makes eight independent sums.</summary>
    private const int TileRegisters = 4;

    private readonly BinnedPoints _points;
    private readonly BlockShapes _shapes;
    private readonly int _functions;
    private readonly int _width;
    private readonly double* _chunk;
    private readonly Buffer<double> _gram;

    /// <summary>Each unknown's place on the current cell. The others point to a column of zeros after those.</summary>
    private readonly int[] _places;

    /// <summary>The splines of the current cell whose rows are wanted.</summary>
    private readonly int[] _wanted;
    private int _wantedCount;

    public CellGram(BinnedPoints points, Arena arena)
    {
        _points = points;
        _shapes = new(points, arena);
        _functions = points.Splines.Functions;
        _width = Width(_functions);
        _chunk = arena.Zeros<double>(ChunkPoints * _width).Pointer;
        _gram = arena.Allocate<double>(2L * _functions * _width);
        _places = new int[points.Splines.Count];
        _wanted = new int[_functions];
        Array.Fill(_places, _functions);
    }

    public static double Bytes(int functions) => sizeof(double) * ((2.0 * functions) + ChunkPoints) * Width(functions);

    /// <summary>Adds a cell's part of the rows <c>firstRow..endRow</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Add(int cell, int firstRow, int endRow, SparsityPattern pattern, Buffer<Vector256<double>> entries)
    {
        ReadOnlySpan<int> unknowns = _points.Splines.UnknownsOn(cell);
        _wantedCount = 0;
        for (int function = 0; function < unknowns.Length; function++)
        {
            if (unknowns[function] >= firstRow && unknowns[function] < endRow)
            {
                _wanted[_wantedCount++] = function;
            }
        }

        if (_wantedCount == 0)
        {
            return;
        }

        Simd.Run<double, Kernel>(new(this, cell));
        for (int function = 0; function < unknowns.Length; function++)
        {
            _places[unknowns[function]] = function;
        }

        for (int wanted = 0; wanted < _wantedCount; wanted++)
        {
            int row = unknowns[_wanted[wanted]];
            AddRow(wanted, pattern.Row(row), entries.Pointer + pattern.Starts[row]);
        }

        foreach (int unknown in unknowns)
        {
            _places[unknown] = _functions;
        }
    }

    /// <summary>The length of z, with a pair of zeros after it, in whole tiles.</summary>
    private static int Width(int functions)
    {
        int tile = TileRegisters * Simd.RegisterBytes / sizeof(double);
        return ((2 * functions) + 2 + tile - 1) / tile * tile;
    }

    [MethodImpl(Simd.Inline)]
    private void AddRow(int wanted, ReadOnlySpan<int> columns, Vector256<double>* entry)
    {
        double* ofValue = _gram.Pointer + (2L * wanted * _width);
        double* ofRate = ofValue + _width;
        int[] places = _places;
        foreach (int column in columns)
        {
            nint place = 2 * places[column];
            *entry++ += Vector256.Create(Vector128.Load(ofValue + place), Vector128.Load(ofRate + place));
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Integrate<TV>(int cell)
        where TV : unmanaged, ISimd<TV, double>
    {
        _shapes.MoveTo(cell);
        _gram.Slice(0, 2L * _wantedCount * _width).Clear();
        int end = _points.Starts[cell + 1];
        for (int start = _points.Starts[cell]; start < end; start += ChunkPoints)
        {
            int count = 0;
            for (int slot = start; slot < Math.Min(end, start + ChunkPoints); slot += Block)
            {
                _shapes.FindWeightedValuesAndRates<TV>(slot);
                for (int lane = 0; lane < Block && _points.PointOf[slot + lane] >= 0; lane++)
                {
                    CopyPoint(lane, _chunk + (count++ * _width));
                }
            }

            for (int column = 0; column < _width; column += TileRegisters * TV.Count)
            {
                for (int wanted = 0; wanted < _wantedCount; wanted++)
                {
                    Tile<TV>(_chunk + (2 * _wanted[wanted]), _chunk + column, count, _gram.Pointer + (2L * wanted * _width) + column);
                }
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private void CopyPoint(int lane, double* z)
    {
        double* value = _shapes.Values + lane;
        double* rate = _shapes.Rates + lane;
        for (int left = _functions; left > 0; left--, z += 2, value += Block, rate += Block)
        {
            Vector128.Create(*value, *rate).Store(z);
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Tile<TV>(double* left, double* right, int count, double* ofValue)
        where TV : unmanaged, ISimd<TV, double>
    {
        nint width = _width;
        double* ofRate = ofValue + width;
        TV value0 = TV.Load(ofValue);
        TV value1 = TV.Load(ofValue + TV.Count);
        TV value2 = TV.Load(ofValue + (2 * TV.Count));
        TV value3 = TV.Load(ofValue + (3 * TV.Count));
        TV rate0 = TV.Load(ofRate);
        TV rate1 = TV.Load(ofRate + TV.Count);
        TV rate2 = TV.Load(ofRate + (2 * TV.Count));
        TV rate3 = TV.Load(ofRate + (3 * TV.Count));
        for (; count > 0; count--, left += width, right += width)
        {
            TV value = TV.Broadcast(left[0]);
            TV rate = TV.Broadcast(left[1]);
            Accumulate(ref value0, ref rate0, value, rate, TV.Load(right));
            Accumulate(ref value1, ref rate1, value, rate, TV.Load(right + TV.Count));
            Accumulate(ref value2, ref rate2, value, rate, TV.Load(right + (2 * TV.Count)));
            Accumulate(ref value3, ref rate3, value, rate, TV.Load(right + (3 * TV.Count)));
        }

        TV.Store(ofValue, value0);
        TV.Store(ofValue + TV.Count, value1);
        TV.Store(ofValue + (2 * TV.Count), value2);
        TV.Store(ofValue + (3 * TV.Count), value3);
        TV.Store(ofRate, rate0);
        TV.Store(ofRate + TV.Count, rate1);
        TV.Store(ofRate + (2 * TV.Count), rate2);
        TV.Store(ofRate + (3 * TV.Count), rate3);
    }

    [MethodImpl(Simd.Inline)]
    private static void Accumulate<TV>(ref TV ofValue, ref TV ofRate, TV value, TV rate, TV right)
        where TV : unmanaged, ISimd<TV, double>
    {
        ofValue = TV.MulAdd(value, right, ofValue);
        ofRate = TV.MulAdd(rate, right, ofRate);
    }

    private readonly struct Kernel(CellGram gram, int cell) : ISimdKernel<double>
    {
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double> => gram.Integrate<TV>(cell);
    }
}
