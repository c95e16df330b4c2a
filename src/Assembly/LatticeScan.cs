using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// Passes over a lattice of points, given by its coordinates along each axis, to check or to sum what lies there.
/// </summary>
internal static class LatticeScan
{
    /// <summary>The corners of all the cells of a basis.</summary>
    public static double[][] Corners(TensorBasis basis) => Array.ConvertAll(basis.Axes, axis =>
    {
        double[] coordinates = new double[axis.Cells + 1];
        for (int corner = 0; corner < coordinates.Length; corner++)
        {
            coordinates[corner] = axis.CoordinateAt(axis.Knot(corner));
        }

        return coordinates;
    });

    /// <exception cref="InvalidInputException">The coefficient is NaN or infinite at a point with any weight.</exception>
    public static void RequireFinite(Coefficient coefficient, Measure measure, double[][] lattice, ThreadTeam team)
    {
        using var arena = new Arena();
        double[] first = OperatorLine.Padded(lattice[0]);
        CoefficientLine[] lines = team.PerWorker(() => coefficient.OnLines(first, lattice.Length, arena));
        ForEachLine(measure, lattice, team, (weights, indices, worker, _) =>
        {
            CoefficientLine line = lines[worker];
            for (int axis = 1; axis < lattice.Length; axis++)
            {
                line.Place(axis, lattice[axis][indices[axis]]);
            }

            line.Evaluate();
            int fault = FirstFault(line.Values.Span, weights.Roots.Span);
            if (fault < 0)
            {
                return null;
            }

            (int component, int point) = Math.DivRem(fault, first.Length);
            return coefficient.NotFinite(component, line.Values[fault], PointOf(first[point], lattice, indices));
        });
    }

    /// <summary>The mean of a measure's weight over the whole box.</summary>
    /// <exception cref="InvalidInputException">The weight is negative or not finite somewhere in the region.</exception>
    public static double Volume(Measure measure, AxisPoints[] gauss, ThreadTeam team)
    {
        double[][] lattice = Array.ConvertAll(gauss, axis => axis.Coordinates);
        double[] sums = new double[lattice[^1].Length];
        ForEachLine(measure, lattice, team, (weights, indices, _, plane) =>
        {
            double sum = SumOfSquares(weights.Roots.Span, gauss[0].Weights);
            for (int axis = 1; axis < gauss.Length; axis++)
            {
                sum *= gauss[axis].Weights[indices[axis]];
            }

            sums[plane] += sum;
            return double.IsFinite(sum) ? null : BadWeight(measure.Weight!, weights, lattice, indices);
        });
        return sums.Sum();
    }

    private static InvalidInputException BadWeight(Coefficient weight, MeasureLine line, double[][] lattice, int[] indices)
    {
        int point = Math.Max(0, Array.FindIndex(line.Roots.Span.ToArray(), root => !double.IsFinite(root)));
        string where = weight.Describe(PointOf(lattice[0][point], lattice, indices));
        string value = Wording.Number(line.WeightAt(point));
        return new($"The weight {Wording.Quote($"{weight}")} is {value} at {where}. "
            + "In the region it must be finite and at least 0, never negative.");
    }

    private static double[] PointOf(double first, double[][] lattice, int[] indices) =>
        [.. lattice.Select((coordinates, axis) => axis == 0 ? first : coordinates[indices[axis]])];

    [MethodImpl(Simd.Hot)]
    private static double SumOfSquares(ReadOnlySpan<double> roots, double[] weights)
    {
        double sum = 0;
        for (int point = 0; point < weights.Length; point++)
        {
            sum += weights[point] * roots[point] * roots[point];
        }

        return sum;
    }

    [MethodImpl(Simd.Hot)]
    private static int FirstFault(ReadOnlySpan<double> values, ReadOnlySpan<double> roots)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]) && roots[i % roots.Length] > 0)
            {
                return i;
            }
        }

        return -1;
    }

    /// <summary>Visits the lines that reach into the region, and throws the fault that comes first in the lattice.</summary>
    private static void ForEachLine(Measure measure, double[][] lattice, ThreadTeam team, LineVisitor visit)
    {
        using var arena = new Arena();
        double[] first = OperatorLine.Padded(lattice[0]);
        MeasureLine[] weights = team.PerWorker(() => new MeasureLine(measure, 1, first, lattice.Length, arena));
        int last = lattice.Length - 1;
        var faults = new InvalidInputException?[last == 0 ? 1 : lattice[last].Length];
        team.For(faults.Length, (plane, worker) =>
        {
            int[] indices = new int[lattice.Length];
            faults[plane] = Visit(last, plane, plane + 1);

            InvalidInputException? Visit(int axis, int from, int to)
            {
                if (axis == 0)
                {
                    return weights[worker].Evaluate() ? visit(weights[worker], indices, worker, plane) : null;
                }

                InvalidInputException? fault = null;
                for (int index = from; index < to && fault is null; index++)
                {
                    indices[axis] = index;
                    weights[worker].Place(axis, lattice[axis][index]);
                    fault = Visit(axis - 1, 0, lattice[axis - 1].Length);
                }

                return fault;
            }
        });
        if (Array.Find(faults, fault => fault is not null) is { } earliest)
        {
            throw earliest;
        }
    }

    /// <summary>Returns the line's fault, if it has one. A plane is visited by one thread, in order.</summary>
    private delegate InvalidInputException? LineVisitor(MeasureLine weights, int[] indices, int worker, int plane);
}
