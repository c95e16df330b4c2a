using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using static FemCoarse.Assembly.Scattered.BinnedPoints;

namespace FemCoarse.Assembly.Scattered;

/// <summary>
/// The splines of a cell at one block of its points: spline <c>a</c> at point <c>i</c> is at <c>a * Block + i</c>. One
/// thread uses it.
/// </summary>
internal sealed unsafe class BlockShapes
{
    private const int AxisTerms = AxisPieces.Terms * (SplineSpace.MaxDegree + 1);

    private readonly BinnedPoints _points;
    private readonly AxisPieces[] _axes;
    private readonly double* _cubics;
    private readonly double* _velocities;

    public BlockShapes(BinnedPoints points, Arena arena)
    {
        _points = points;
        _axes = points.Splines.Numbering.Axes;
        _cubics = arena.Allocate<double>(_axes.Length * AxisTerms).Pointer;
        _velocities = arena.Allocate<double>(_axes.Length * Block).Pointer;
        Values = arena.Allocate<double>(points.Splines.Functions * Block).Pointer;
        Rates = arena.Allocate<double>(points.Splines.Functions * Block).Pointer;
    }

    /// <summary>φ.</summary>
    public double* Values { get; }

    /// <summary>H·∇φ.</summary>
    public double* Rates { get; }

    [MethodImpl(Simd.Hot)]
    public void MoveTo(int cell)
    {
        Span<int> indices = stackalloc int[Grid.MaxDimension];
        _points.Splines.Numbering.SplitCell(_points.Splines.Cells[cell], indices);
        for (int axis = 0; axis < _axes.Length; axis++)
        {
            _axes[axis].On(indices[axis]).CopyTo(new(_cubics + (axis * AxisTerms), AxisTerms));
        }
    }

    /// <summary>Fills <see cref="Values"/> for the block that starts at a slot of the current cell.</summary>
    [MethodImpl(Simd.Hot)]
    public void FindValues<TV>(int slot)
        where TV : unmanaged, ISimd<TV, double>
    {
        fixed (double* offsets = &_points.Offsets[slot * _axes.Length])
        {
            for (int lane = 0; lane < Block; lane += TV.Count)
            {
                double* values = Values + lane;
                TV.Store(values, TV.Broadcast(1));
                nint length = Block;
                for (int axis = 0; axis < _axes.Length; axis++)
                {
                    // The products so far are the source, so they are overwritten last.
                    TV offset = TV.Load(offsets + (axis * Block) + lane);
                    int functions = _axes[axis].Functions;
                    for (int function = functions - 1; function >= 0; function--)
                    {
                        TV factor = Cubic(_cubics + (axis * AxisTerms) + (function * AxisPieces.Terms), offset);
                        double* target = values + (function * length);
                        for (nint i = 0; i < length; i += Block)
                        {
                            TV.Store(target + i, factor * TV.Load(values + i));
                        }
                    }

                    length *= functions;
                }
            }
        }
    }

    /// <summary>Fills <see cref="Values"/> and <see cref="Rates"/>, both times the root of each point's weight.</summary>
    [MethodImpl(Simd.Hot)]
    public void FindWeightedValuesAndRates<TV>(int slot)
        where TV : unmanaged, ISimd<TV, double>
    {
        LoadVelocities(slot);
        fixed (double* offsets = &_points.Offsets[slot * _axes.Length], weights = &_points.Weights[slot])
        {
            for (int lane = 0; lane < Block; lane += TV.Count)
            {
                double* values = Values + lane;
                double* rates = Rates + lane;
                TV.Store(values, TV.Sqrt(TV.Load(weights + lane)));
                TV.Store(rates, default);
                nint length = Block;
                for (int axis = 0; axis < _axes.Length; axis++)
                {
                    TV offset = TV.Load(offsets + (axis * Block) + lane);
                    TV velocity = TV.Load(_velocities + (axis * Block) + lane);
                    int functions = _axes[axis].Functions;
                    for (int function = functions - 1; function >= 0; function--)
                    {
                        double* cubic = _cubics + (axis * AxisTerms) + (function * AxisPieces.Terms);
                        TV factor = Cubic(cubic, offset);
                        TV factorRate = velocity * Slope(cubic, offset);
                        nint target = function * length;
                        for (nint i = 0; i < length; i += Block)
                        {
                            TV value = TV.Load(values + i);
                            TV.Store(rates + target + i, TV.MulAdd(factorRate, value, factor * TV.Load(rates + i)));
                            TV.Store(values + target + i, factor * value);
                        }
                    }

                    length *= functions;
                }
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static TV Cubic<TV>(double* c, TV t)
        where TV : unmanaged, ISimd<TV, double>
    {
        TV sum = TV.MulAdd(TV.Broadcast(c[3]), t, TV.Broadcast(c[2]));
        sum = TV.MulAdd(sum, t, TV.Broadcast(c[1]));
        return TV.MulAdd(sum, t, TV.Broadcast(c[0]));
    }

    [MethodImpl(Simd.Inline)]
    private static TV Slope<TV>(double* c, TV t)
        where TV : unmanaged, ISimd<TV, double>
    {
        TV sum = TV.MulAdd(TV.Broadcast(3 * c[3]), t, TV.Broadcast(2 * c[2]));
        return TV.MulAdd(sum, t, TV.Broadcast(c[1]));
    }

    /// <summary>In cells for each unit of time.</summary>
    [MethodImpl(Simd.Hot)]
    private void LoadVelocities(int slot)
    {
        double[] velocities = _points.Points.Velocities;
        ReadOnlySpan<int> points = _points.PointOf.AsSpan(slot, Block);
        for (int axis = 0; axis < _axes.Length; axis++)
        {
            double cellsPerUnit = 1 / _axes[axis].Basis.Axis.CellWidth;
            for (int lane = 0; lane < Block; lane++)
            {
                double velocity = points[lane] < 0 ? 0 : velocities[(points[lane] * _axes.Length) + axis];
                _velocities[(axis * Block) + lane] = cellsPerUnit * velocity;
            }
        }
    }
}
