using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Systems.Data;

/// <summary>
/// The tensor-product spline through gridded values. Its coefficients run through the components fastest and then the
/// first axis, so one register holds up to four components of a node.
/// </summary>
internal sealed class SampleSpline
{
    /// <summary>The components in a register. The coefficients have this much slack at their end.</summary>
    public const int Group = 4;

    private const int Functions = AxisInterpolant.MostFunctions;

    private readonly int _aliveOnLine;

    /// <param name="axes">One for each axis.</param>
    /// <param name="lengths">The data's points along each.</param>
    /// <param name="components">Each one's finite values, with the last axis fastest.</param>
    /// <exception cref="InvalidInputException">The coefficients would not fit in memory.</exception>
    public SampleSpline(AxisInterpolant[] axes, int[] lengths, double[][] components)
    {
        Axes = axes;
        _aliveOnLine = axes[0].Functions;
        Components = components.Length;
        double most = axes.Zip(lengths).Aggregate((double)Components, (count, axis) => count * Math.Max(axis.First.Count, axis.Second));
        MemoryBudget.Require("Interpolating the data", 2 * sizeof(double) * most, null, "Use fewer points.");
        if (most > Array.MaxLength - Group)
        {
            throw new InvalidInputException($"The data has {Wording.Count(most)} values, more than can be indexed. Use fewer points.");
        }

        Strides = new int[axes.Length + 1];
        Strides[0] = Components;
        double[] values = Interleaved(components, lengths);
        for (int axis = 0; axis < axes.Length; axis++)
        {
            values = FitAlong(axes[axis], lengths[axis], Strides[axis], values);
            Strides[axis + 1] = Strides[axis] * axes[axis].Count;
        }

        Coefficients = values;
    }

    public AxisInterpolant[] Axes { get; }

    public int Components { get; }

    /// <summary>The distance between neighbours along each axis, and last the number of coefficients.</summary>
    public int[] Strides { get; }

    public double[] Coefficients { get; }

    [MethodImpl(Simd.Hot)]
    public unsafe void Evaluate(ReadOnlySpan<double> point, Span<double> values)
    {
        double* weights = stackalloc double[Axes.Length * Functions];
        int first = 0;
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            first += Strides[axis] * Axes[axis].Evaluate(point[axis], out Vector256<double> alive);
            alive.Store(weights + (axis * Functions));
        }

        fixed (double* coefficients = Coefficients)
        {
            for (int component = 0; component < Components; component += Group)
            {
                Vector256<double> sums = Contract(Axes.Length - 1, coefficients + first + component, weights);
                for (int lane = 0; lane < Math.Min(Group, Components - component); lane++)
                {
                    values[component + lane] = sums[lane];
                }
            }
        }
    }

    /// <summary>Reverses the order of the axes, and puts the components innermost.</summary>
    [MethodImpl(Simd.Hot)]
    private static double[] Interleaved(double[][] components, int[] lengths)
    {
        int points = components[0].Length;
        double[] values = new double[(points * components.Length) + Group];
        int linePitch = points / lengths[0];
        for (int line = 0; line < linePitch; line++)
        {
            int source = 0;
            int rest = line;
            for (int axis = 1; axis < lengths.Length; axis++)
            {
                (rest, int index) = Math.DivRem(rest, lengths[axis]);
                source = (source * lengths[axis]) + index;
            }

            int target = line * lengths[0] * components.Length;
            for (int index = 0; index < lengths[0]; index++)
            {
                foreach (double[] component in components)
                {
                    values[target++] = component[source + (index * linePitch)];
                }
            }
        }

        return values;
    }

    private static double[] FitAlong(AxisInterpolant axis, int length, int stride, double[] values)
    {
        int blocks = (values.Length - Group) / length / stride;
        double[] fitted = axis.Count == length ? values : new double[(blocks * axis.Count * stride) + Group];
        double[] work = new double[axis.WorkLength];
        for (int block = 0; block < blocks; block++)
        {
            for (int inner = 0; inner < stride; inner++)
            {
                axis.Fit(values.AsSpan((block * length * stride) + inner), fitted.AsSpan((block * axis.Count * stride) + inner), stride, work);
            }
        }

        return fitted;
    }

    [MethodImpl(Simd.Hot)]
    private unsafe Vector256<double> Contract(int axis, double* first, double* weights)
    {
        if (axis == 0)
        {
            return ContractLine(first, weights);
        }

        Vector256<double> sum = Vector256<double>.Zero;
        int stride = Strides[axis];
        int count = Axes[axis].Functions;
        for (int a = 0; a < count; a++)
        {
            double* node = first + (a * stride);
            sum += (axis == 1 ? ContractLine(node, weights) : Contract(axis - 1, node, weights)) * weights[(axis * Functions) + a];
        }

        return sum;
    }

    [MethodImpl(Simd.Inline)]
    private unsafe Vector256<double> ContractLine(double* first, double* weights)
    {
        int stride = Components;
        Vector256<double> sum = (Vector256.Load(first) * weights[0]) + (Vector256.Load(first + stride) * weights[1]);
        return _aliveOnLine switch
        {
            2 => sum,
            3 => sum + (Vector256.Load(first + (2 * stride)) * weights[2]),
            _ => sum + ((Vector256.Load(first + (2 * stride)) * weights[2]) + (Vector256.Load(first + (3 * stride)) * weights[3])),
        };
    }
}
