using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>One member of the paper's family x_part + α x_hom.</summary>
public sealed record AlphaPoint
{
    internal AlphaPoint(double alpha, double varianceToMean, PairStatistics pairs) => (Alpha, VarianceToMean, Pairs) = (alpha, varianceToMean, pairs);

    /// <summary>α.</summary>
    public double Alpha { get; }

    /// <summary>The paper's measure of smoothness: Var Π / |mean Π| over the domain.</summary>
    public double VarianceToMean { get; }

    /// <summary>Δc/Δf and its shift-free version, over pairs matched for this α.</summary>
    public PairStatistics Pairs { get; }
}

/// <summary>The paper's one-parameter family Π = x_part + α x_hom, against α.</summary>
public sealed class AlphaCurve
{
    private const int PairsPerPoint = 32;
    private const int PointsPerDecade = 3;
    private const int Decades = 4;
    private const int Bisections = 7;

    /// <summary><paramref name="seen"/> holds the two fields' values at the held-out starts.</summary>
    internal AlphaCurve(AutonomyTest test, SplineField particular, SplineField homogeneous, double[][] seen, ThreadTeam team)
    {
        double[][] everywhere = Observable.Values([particular, homogeneous], test.Domain, team);
        AlphaPoint At(double alpha, ThreadTeam workers)
        {
            double[] values = Statistics.Table(test.Domain.Count, i => everywhere[0][i] + (alpha * everywhere[1][i]));
            PairStatistics pairs = test.Compare(new(test.Problem.System, particular, homogeneous, alpha), test.LongTime, matched: true, PairsPerPoint, workers);
            return new(alpha, Math.Pow(Statistics.Deviation(values), 2) / Math.Abs(Statistics.Mean(values)), pairs);
        }

        // From where x_hom is a tenth of x_part to where it swamps it.
        double first = 0.1 * Statistics.Rms(seen[0]) / Statistics.Rms(seen[1]);
        var points = new AlphaPoint[(Decades * PointsPerDecade) + 2];
        team.For(points.Length, (i, _) =>
        {
            using var alone = new ThreadTeam(1, team.Cancellation);
            points[i] = At(i == 0 ? 0 : first * Math.Pow(10, (i - 1.0) / PointsPerDecade), alone);
        });
        (Points, OnlyShifts) = (points, DifferByShiftAndScale(seen[0], seen[1]));

        bool Meets(AlphaPoint point) => point.Pairs.Ratio.Median <= test.Options.Target;
        int met = Array.FindIndex(points, Meets);
        Smallest = met < 0 ? null : points[met];
        double low = met > 0 ? points[met - 1].Alpha : 0;
        for (int i = 0; i < Bisections && met > 0; i++)
        {
            AlphaPoint middle = At((low + Smallest!.Alpha) / 2, team);
            (low, Smallest) = Meets(middle) ? (low, middle) : (middle.Alpha, Smallest);
        }
    }

    /// <summary>From α = 0 upwards.</summary>
    public IReadOnlyList<AlphaPoint> Points { get; }

    /// <summary>Whether α only shifts and scales Π. Then Δc/Δf changes with it while nothing improves.</summary>
    public bool OnlyShifts { get; }

    /// <summary>The smallest α, to 1%, whose median Δc/Δf meets <see cref="SelectionOptions.Target"/>. Null if none does, or there is no target.</summary>
    public AlphaPoint? Smallest { get; }

    private static bool DifferByShiftAndScale(double[] one, double[] other)
    {
        double[] left = Vectors.Scaled(Statistics.Centred(one), 1 / Statistics.Rms(one)), right = Vectors.Scaled(Statistics.Centred(other), 1 / Statistics.Rms(other));
        double leftSquare = Vectors.Dot(left, left), rightSquare = Vectors.Dot(right, right);
        return Math.Min(leftSquare, rightSquare) < 1e-16 * one.Length || Math.Pow(Vectors.Dot(left, right), 2) > (1 - 1e-10) * leftSquare * rightSquare;
    }
}
