using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Tests.Assembly;

/// <summary>K x, M x and fᵀx by the definition: a sum over all Gauss points, with fields evaluated point by point.</summary>
internal static class PlainForm
{
    /// <summary>Returns ∫ Lu Lv, ∫ u v and ∫ Lu.</summary>
    public static (double Stiffness, double Mass, double Load) Integrate(PiProblem problem, Quadrature quadrature, SplineField u, SplineField v)
    {
        int dimension = problem.System.Dimension;
        double[] point = new double[dimension], rate = new double[dimension];
        double stiffness = 0, mass = 0, load = 0;
        double Apply(SplineField field) => field.GradientAt(point).Zip(rate, (slope, speed) => slope * speed).Sum() - (problem.B * field.ValueAt(point));
        void Visit(int axis, double weight)
        {
            if (axis == dimension)
            {
                problem.System.Evaluate(point, rate);
                stiffness += weight * Apply(u) * Apply(v);
                mass += weight * u.ValueAt(point) * v.ValueAt(point);
                load += weight * Apply(u);
                return;
            }

            for (int q = 0; q < quadrature.Axes[axis].Count; q++)
            {
                point[axis] = quadrature.Axes[axis].Coordinates[q];
                Visit(axis + 1, weight * quadrature.Axes[axis].Weights[q]);
            }
        }

        Visit(0, 1);
        return (stiffness, mass, load);
    }
}
