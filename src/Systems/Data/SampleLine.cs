using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Systems.Data;

/// <summary>
/// Evaluates a <see cref="SampleSpline"/> along lines by contracting one axis after another, from the last. Each
/// contraction is kept until the line moves along its axis, so a point costs about as much as in one dimension.
/// </summary>
internal sealed unsafe class SampleLine : CoefficientLine
{
    private const int Functions = AxisInterpolant.MostFunctions;
    private const int Group = SampleSpline.Group;

    private readonly SampleSpline _spline;
    private readonly double[] _coordinates;

    /// <summary>
    /// For each later axis, the coefficients of the axes before it, at the line's place along it and all after it.
    /// </summary>
    private readonly Buffer<double>[] _slices;

    // For each point of the line, where its splines start in a slice, and their values.
    private readonly Buffer<int> _starts;
    private readonly Buffer<double> _weights;

    /// <summary>The last axis whose slice is out of date, or 0 if none is.</summary>
    private int _moved;

    public SampleLine(SampleSpline spline, double[] firstCoordinates, Arena arena)
        : base(spline.Components, firstCoordinates.Length, arena)
    {
        _spline = spline;
        _coordinates = new double[spline.Axes.Length];
        _moved = spline.Axes.Length - 1;
        _slices = Array.ConvertAll(spline.Strides[..^1], length => arena.Zeros<double>(length + Group));
        _starts = arena.Allocate<int>(Count);
        _weights = arena.Allocate<double>((long)Count * Functions);
        for (int point = 0; point < Count; point++)
        {
            _starts[point] = spline.Components * spline.Axes[0].Evaluate(firstCoordinates[point], out Vector256<double> alive);
            alive.CopyTo(_weights.Row(point, Functions).Span);
        }
    }

    public override void Place(int axis, double coordinate)
    {
        // A grid may have more axes than the data.
        if (axis < _coordinates.Length && _coordinates[axis] != coordinate)
        {
            _coordinates[axis] = coordinate;
            _moved = Math.Max(_moved, axis);
        }
    }

    [MethodImpl(Simd.Hot)]
    public override void Evaluate()
    {
        int last = _coordinates.Length - 1;
        fixed (double* coefficients = _spline.Coefficients)
        {
            for (; _moved > 0; _moved--)
            {
                Contract(_moved, _moved == last ? coefficients : _slices[_moved + 1].Pointer);
            }

            for (int component = 0; component < _spline.Components; component += Group)
            {
                Gather((last == 0 ? coefficients : _slices[1].Pointer) + component, component);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Contract(int axis, double* source)
    {
        double* weights = stackalloc double[Functions];
        int functions = _spline.Axes[axis].Functions;
        int length = _spline.Strides[axis];
        source += (long)length * _spline.Axes[axis].Evaluate(_coordinates[axis], out Vector256<double> alive);
        alive.Store(weights);
        double* target = _slices[axis].Pointer;
        for (int i = 0; i < length; i += Group)
        {
            Combine(source + i, length, weights, functions).Store(target + i);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Gather(double* line, int firstComponent)
    {
        int functions = _spline.Axes[0].Functions;
        int stride = _spline.Components;
        int lanes = Math.Min(Group, stride - firstComponent);
        double* values = Values.Pointer + ((long)firstComponent * Count);
        double* sums = stackalloc double[Group];
        for (int point = 0; point < Count; point++)
        {
            Combine(line + _starts.Pointer[point], stride, _weights.Pointer + (point * Functions), functions).Store(sums);
            for (int lane = 0; lane < lanes; lane++)
            {
                values[(lane * Count) + point] = sums[lane];
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static Vector256<double> Combine(double* first, long stride, double* weights, int count)
    {
        Vector256<double> sum = Vector256.Load(first) * weights[0];
        for (int a = 1; a < count; a++)
        {
            sum = Vector256.MultiplyAddEstimate(Vector256.Load(first + (a * stride)), Vector256.Create(weights[a]), sum);
        }

        return sum;
    }
}
