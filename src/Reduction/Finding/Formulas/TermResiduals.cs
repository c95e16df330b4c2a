using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Formulas;

/// <summary>H·∇ - b of each term of a formula, at random points that are weighted so that none outweighs the others.</summary>
internal sealed class TermResiduals
{
    private const int PointsPerTerm = 2;
    private const int FurtherPoints = 64;

    private readonly double[][] _residuals;
    private readonly double[] _sizes;

    public TermResiduals(OdeSystem system, double b, StateDomain domain, FormulaTerms terms, Search search)
    {
        int[] all = [.. Enumerable.Range(0, terms.Powers.Length)];
        ScatteredPoints points = SamplePoints(system, domain, (PointsPerTerm * all.Length) + FurtherPoints, search);
        _residuals = SmallMatrix.Zeros(all.Length, points.Count);
        double[][] sizes = SmallMatrix.Zeros(all.Length, points.Count);
        search.Team.For(points.Count, (point, _) =>
        {
            double[] direction = [-b, .. points.Velocity(point)];
            double[][] jets = points.Weight(point) > 0 ? terms.At(points.State(point), all) : [];
            for (int term = 0; term < jets.Length; term++)
            {
                for (int k = 0; k < direction.Length; k++)
                {
                    _residuals[term][point] += direction[k] * jets[term][k];
                    sizes[term][point] += Math.Abs(direction[k] * jets[term][k]);
                }
            }
        });

        double[][] usable = [.. sizes.Where(own => double.IsNormal(Vectors.Norm(own))).Select(own => Vectors.Normalised(own))];
        for (int point = 0; point < points.Count; point++)
        {
            double typical = Statistics.Rms(usable.Length, term => usable[term][point]);
            foreach (double[] row in _residuals.Concat(sizes))
            {
                row[point] = typical > 0 ? row[point] / typical : 0;
            }
        }

        _sizes = Array.ConvertAll(sizes, own => Vectors.Norm(own));
    }

    public double[] Of(int term) => _residuals[term];

    /// <summary>The norm that a residual would have if none of its parts cancelled.</summary>
    public double SizeOf(int term) => _sizes[term];

    /// <summary>
    /// An identity holds beyond the box too, and on a wide range the terms are far easier to tell apart. A variable keeps its
    /// sign. Where H is not finite there, or is C# code that need not be defined there, the box itself must do.
    /// </summary>
    private static ScatteredPoints SamplePoints(OdeSystem system, StateDomain domain, int count, Search search)
    {
        const double Inner = 0.15;
        const double Outer = 1.5;
        static Axis Widened(Axis axis) =>
            axis.Min >= 0 ? new(Inner * axis.Max, Outer * axis.Max, 1) : axis.Max <= 0 ? new(Outer * axis.Min, Inner * axis.Min, 1) : axis;

        ScatteredPoints In(StateDomain where) =>
            ScatteredPoints.Of(system, [.. where.Draw(count, search.Random(RandomUse.Fit)).Coordinates], search.Team);

        ScatteredPoints? wide = system.Expressions is null ? null : In(new(new([.. domain.Grid.Axes.Select(Widened)])));
        return wide is not null && wide.Velocities.All(double.IsFinite) ? wide : In(domain);
    }
}
