using FemCoarse.Reduction.Sampling;
using FemCoarse.Solvers.Dense;
using static FemCoarse.Runtime.SmallMatrix;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>The weights of some candidates, and the closure error that the search gives their sum.</summary>
internal sealed record ScoredWeights(double[] Weights, double Error);

/// <summary>
/// Minimises the closure error over combinations of candidates. At the horizon they must be uncorrelated and of
/// variance 1, so that the search is over the unit sphere.
/// </summary>
internal sealed class ClosureSearch(CandidateSamples samples)
{
    private const int RandomStarts = 24;
    private const int Descents = 6;
    private const int MostSteps = 20;

    /// <summary>The line search halves a step until it is below this part.</summary>
    private const double ShortestStep = 0.1;

    /// <summary>A step that leaves more than this part of the error is the last: the rest is sampling noise.</summary>
    private const double Stagnation = 0.998;

    /// <summary>
    /// The central error is somewhat larger for any honest Π, since leaving out the tails lowers the variance.
    /// </summary>
    private const double CentralAllowance = 1.5;

    /// <summary>
    /// Within one bin c(0) varies too little to give a slope, so it is taken over this many to each side.
    /// </summary>
    private const int SlopeReach = 2;

    /// <summary>Bins that are closer than this, for a variance of about 1, hold one value.</summary>
    private const double LeastBinDistance = 1e-12;

    /// <summary>The error has local minima, so it descends from the best of many directions.</summary>
    public ScoredWeights Run(int seed, ThreadTeam team)
    {
        List<double[]> directions = FirstDirections(seed);
        var tried = new ScoredWeights[directions.Count];
        team.For(tried.Length, (i, _) => tried[i] = Score(directions[i]));
        ScoredWeights[] best = [.. tried.OrderBy(scored => scored.Error).Take(Descents)];
        team.For(best.Length, (i, _) => best[i] = Descend(best[i]));
        return best.MinBy(scored => scored.Error)!;
    }

    /// <summary>The slope of c(T) against c(0) around each bin.</summary>
    private static double[] Slopes(Bins bins, double[] end)
    {
        double[] means = bins.Means(bins.Arrange(end));
        return Statistics.Table(Bins.Count, bin =>
        {
            int below = Math.Max(0, bin - SlopeReach);
            int above = Math.Min(Bins.Count - 1, bin + SlopeReach);
            double distance = bins.Centres[above] - bins.Centres[below];
            return distance > LeastBinDistance ? (means[above] - means[below]) / distance : 0;
        });
    }

    /// <summary>The principal directions of the change over the horizon, each candidate alone, and random ones.</summary>
    private List<double[]> FirstDirections(int seed)
    {
        int count = samples.Count;
        PrincipalDirection[] changes = PrincipalDirection.Of(Difference(samples.End, samples.Start));
        List<double[]> directions = [.. changes.Select(change => change.Weights), .. Identity(count)];
        double[] noise = new RandomStream(seed, RandomUse.Directions).Numbers(RandomStarts * count);
        for (int i = 0; i < RandomStarts && count > 1; i++)
        {
            directions.Add(Vectors.Normalised(noise.AsSpan(i * count, count)));
        }

        return directions;
    }

    /// <summary>Gives no credit for outliers, or for a Π that closes at the horizon only.</summary>
    private ScoredWeights Score(double[] weights)
    {
        Closure closure = samples.ClosureOf(weights);
        return new(weights, Math.Max(closure.Error, Math.Max(closure.Midway, closure.Central / CentralAllowance)));
    }

    private ScoredWeights Descend(ScoredWeights current)
    {
        for (int step = 0; step < MostSteps; step++)
        {
            ScoredWeights next = LineSearch(current, GaussNewtonTarget(current.Weights));
            if (next.Error > Stagnation * current.Error)
            {
                return next;
            }

            current = next;
        }

        return current;
    }

    /// <summary>The first point on the way back from the target that lowers the error, or else the current one.</summary>
    private ScoredWeights LineSearch(ScoredWeights current, double[] target)
    {
        // Opposite weights give one Π, so go to the nearer.
        double side = Vectors.Dot(target, current.Weights) < 0 ? -1 : 1;
        for (double part = 1; part > ShortestStep; part /= 2)
        {
            double[] between = Combine([1 - part, side * part], [current.Weights, target]);
            ScoredWeights next = Score(Vectors.Normalised(between));
            if (next.Error < current.Error)
            {
                return next;
            }
        }

        return current;
    }

    /// <summary>
    /// A Gauss-Newton step for c(T) = g(c(0)), with g eliminated. With the slope of g frozen, the residual is linear in
    /// the weights, and the lowest eigenvector makes it least.
    /// </summary>
    private double[] GaussNewtonTarget(double[] weights)
    {
        var bins = new Bins(Combine(weights, samples.Start));
        double[] slopes = Slopes(bins, Combine(weights, samples.End));
        double[][] residuals = new double[weights.Length][];
        for (int candidate = 0; candidate < residuals.Length; candidate++)
        {
            double[] start = bins.Arrange(samples.Start[candidate]);
            double[] residual = bins.Arrange(samples.End[candidate]);
            for (int bin = 0; bin < Bins.Count; bin++)
            {
                Vectors.AddMultiple(-slopes[bin], start.AsSpan(bins.Range(bin)), residual.AsSpan(bins.Range(bin)));
            }

            bins.SubtractLines(residual);
            residuals[candidate] = residual;
        }

        return PrincipalDirection.Of(residuals)[0].Weights;
    }
}
