using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Basins;

/// <summary>The cells close to a limit cycle. Their number grows only in proportion to the cells along an axis.</summary>
internal static class Tube
{
    /// <summary>The cycle keeps this many cells from the tube's edge along every axis.</summary>
    private const double Clearance = 0.3;

    /// <summary>
    /// For each axis of a box, the cells at which the phase turns by at most a given angle across one, on the cycle.
    /// </summary>
    public static double[] CellsFor(double angle, Cycle cycle, Grid box)
    {
        HermiteCurve adjoint = cycle.Modes[0].Covector!;
        double Steepest(int axis) => Enumerable.Range(0, adjoint.Count).Max(sample => Math.Abs(adjoint[sample][2 * axis]));
        return Statistics.Table(
            box.Dimension, axis => Math.Tau / cycle.Period * Steepest(axis) * box.Axes[axis].Length / cycle.Scales.Sizes[axis] / angle);
    }

    /// <summary>Ascending.</summary>
    public static long[] Around(Cycle cycle, SplineSpace space)
    {
        var numbering = new CellNumbering(space);
        var cells = new NumberIndex();
        HermiteCurve curve = cycle.Curve;
        IReadOnlyList<Axis> axes = space.Grid.Axes;
        double[] state = new double[axes.Count];
        double[] offsets = new double[axes.Count];
        for (int piece = 0; piece < curve.Count - 1; piece++)
        {
            double crossed = axes.Select((axis, k) => Math.Abs(curve[piece + 1][k] - curve[piece][k]) / axis.CellWidth).Max();
            int steps = 1 + (int)(4 * crossed / Clearance);
            for (int step = 0; step < steps; step++)
            {
                curve.Interpolate(piece, double.Lerp(curve.Time(piece), curve.Time(piece + 1), (double)step / steps), state);
                for (int side = 0; side <= 2 * axes.Count; side++)
                {
                    // Each axis has two sides, and the last one is the cycle itself.
                    int axis = side / 2 % axes.Count;
                    double centre = state[axis];
                    state[axis] += side == 2 * axes.Count ? 0 : (side % 2 == 0 ? Clearance : -Clearance) * axes[axis].CellWidth;
                    cells.Add(numbering.Locate(state, offsets));
                    state[axis] = centre;
                }
            }
        }

        return [.. cells.Ascending().Where(cell => cell >= 0)];
    }

    /// <summary>
    /// How far the gradient of a phase on the cycle, the response curve, is from that of the adjoint equation: the largest
    /// difference in a variable, against the curve's largest entry. It is infinite if the field has a gap on the cycle.
    /// </summary>
    public static double ResponseError(SparseField phase, Cycle cycle)
    {
        HermiteCurve adjoint = cycle.Modes[0].Covector!;
        double frequency = Math.Tau / cycle.Period;
        double largest = 0;
        double worst = 0;
        for (int sample = 0; sample < adjoint.Count; sample++)
        {
            Complex value = phase.ValueAt(cycle.Curve[sample]);
            Complex[] gradient = FastAmplitude.ScaledGradient(phase, cycle.Curve[sample], cycle.Scales);
            for (int axis = 0; axis < gradient.Length; axis++)
            {
                double exact = frequency * adjoint[sample][2 * axis];
                largest = Math.Max(largest, Math.Abs(exact));
                worst = Math.Max(worst, Math.Abs((gradient[axis] / value).Imaginary - exact));
            }
        }

        return double.IsNaN(worst) ? double.PositiveInfinity : worst / largest;
    }
}
