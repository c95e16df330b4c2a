using FemCoarse.Solvers.Dense;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>The weights of some candidates, and the closure error that the search gives their sum.</summary>
internal sealed record Blend(double[] Weights, double Error);

/// <summary>
/// Minimises the closure error over combinations of candidates, whose values at the three times are given. At the
/// horizon they must be uncorrelated and of variance 1, so that the search is over the unit sphere.
/// </summary>
internal sealed class ClosureSearch(double[][] start, double[][] midway, double[][] end)
{
    private const int RandomStarts = 24;
    private const int Descents = 6;
    private const int MostSteps = 20;

    /// <summary>The central error is somewhat larger for any honest Π, since leaving out the tails lowers the variance.</summary>
    private const double CentralAllowance = 1.5;

    /// <summary>The error has local minima, so it descends from the best of many directions.</summary>
    public Blend Run(int seed, ThreadTeam team)
    {
        int n = start.Length;
        double[] noise = Cloud.Random(RandomStarts * n, seed, Draw.Directions);
        List<double[]> directions = [.. Directions.Of(Directions.Add(end, -1, start)).Select(steady => steady.Vector), .. SmallMatrix.Identity(n)];
        for (int i = 0; i < RandomStarts && n > 1; i++)
        {
            directions.Add(Vectors.Normalised(noise.AsSpan(i * n, n)));
        }

        var tried = new Blend[directions.Count];
        team.For(tried.Length, (i, _) => tried[i] = Score(directions[i]));
        Blend[] best = [.. tried.OrderBy(blend => blend.Error).Take(Descents)];
        team.For(best.Length, (i, _) => best[i] = Descend(best[i]));
        return best.MinBy(blend => blend.Error)!;
    }

    /// <summary>Gives no credit for outliers, or for a Π that closes at the horizon only.</summary>
    private Blend Score(double[] weights)
    {
        var closure = new Closure(new Bins(Directions.Mix(weights, start)), Directions.Mix(weights, midway), Directions.Mix(weights, end));
        return new(weights, Math.Max(closure.Error, Math.Max(closure.Midway, closure.Central / CentralAllowance)));
    }

    private Blend Descend(Blend current)
    {
        for (int step = 0; step < MostSteps; step++)
        {
            double[] aim = Aim(current.Weights);
            double side = Vectors.Dot(aim, current.Weights) < 0 ? -1 : 1;
            Blend next = current;
            for (double part = 1; part > 0.1 && next.Error >= current.Error; part /= 2)
            {
                next = Score(Vectors.Normalised(Directions.Mix([1 - part, side * part], [current.Weights, aim])));
            }

            if (next.Error > 0.998 * current.Error)
            {
                return next.Error < current.Error ? next : current;
            }

            current = next;
        }

        return current;
    }

    /// <summary>
    /// A Gauss-Newton step for c(T) = g(c(0)), with g eliminated. With the slope of g frozen, the residual is linear in
    /// the weights, and the lowest eigenvector makes it least.
    /// </summary>
    private double[] Aim(double[] weights)
    {
        var bins = new Bins(Directions.Mix(weights, start));
        double[] means = bins.Means(bins.Arrange(Directions.Mix(weights, end)));

        // Within one bin c(0) varies too little to give a slope.
        double[] slopes = Statistics.Table(Bins.Count, bin =>
        {
            int below = Math.Max(0, bin - 2), above = Math.Min(Bins.Count - 1, bin + 2);
            return bins.Centres[above] - bins.Centres[below] is > 1e-12 and double run ? (means[above] - means[below]) / run : 0;
        });
        double[][] residuals = new double[weights.Length][];
        for (int j = 0; j < residuals.Length; j++)
        {
            double[] before = bins.Arrange(start[j]), residual = residuals[j] = bins.Arrange(end[j]);
            for (int bin = 0; bin < Bins.Count; bin++)
            {
                Vectors.AddMultiple(-slopes[bin], before.AsSpan(bins.Range(bin)), residual.AsSpan(bins.Range(bin)));
            }

            bins.SubtractLines(residual);
        }

        return Directions.Of(residuals)[0].Vector;
    }
}
