using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>One member of the paper's family x_part + α x_hom.</summary>
public sealed record AlphaPoint
{
    internal AlphaPoint(double alpha, double varianceToMean, PairStatistics pairs)
    {
        Alpha = alpha;
        VarianceToMean = varianceToMean;
        Pairs = pairs;
    }

    /// <summary>α.</summary>
    public double Alpha { get; }

    /// <summary>The paper's measure of smoothness: Var Π / |mean Π| over the domain.</summary>
    public double VarianceToMean { get; }

    /// <summary>Δc/Δf and its shift-free version, over pairs matched for this α.</summary>
    public PairStatistics Pairs { get; }

    /// <inheritdoc/>
    public override string ToString() => $"α = {Wording.Number(Alpha, 3)}: {Pairs}";
}

/// <summary>The paper's one-parameter family Π = x_part + α x_hom, against α.</summary>
public sealed class AlphaCurve
{
    private const int PairsPerPoint = 32;
    private const double PointsPerDecade = 3;

    /// <summary>
    /// After α = 0, the points span four decades: from where x_hom is a tenth of x_part to where it swamps it.
    /// </summary>
    private const int PointCount = 14;

    private const double FirstShare = 0.1;

    /// <summary>These narrow a third of a decade to 1%.</summary>
    private const int Bisections = 7;

    /// <summary>A field whose variance is below this part of its mean square is a constant.</summary>
    private const double ConstantVariance = 1e-16;

    /// <summary>Two fields are proportional if their squared correlation is this close to 1.</summary>
    private const double CorrelationSlack = 1e-10;

    private readonly AutonomyTest _test;
    private readonly SplineField _particular;
    private readonly SplineField _homogeneous;

    /// <summary>The values of the two fields throughout the domain.</summary>
    private readonly double[][] _inDomain;

    /// <summary><paramref name="atStarts"/> holds the two fields' values at the held-out starts.</summary>
    internal AlphaCurve(
        AutonomyTest test, SplineField particular, SplineField homogeneous, double[][] atStarts, ThreadTeam team)
    {
        _test = test;
        _particular = particular;
        _homogeneous = homogeneous;
        _inDomain = Observable.Values([particular, homogeneous], test.DomainPoints, team);

        double first = FirstShare * Statistics.Rms(atStarts[0]) / Statistics.Rms(atStarts[1]);
        var points = new AlphaPoint[PointCount];
        team.For(points.Length, (i, _) =>
        {
            using var alone = new ThreadTeam(1, team.Cancellation);
            points[i] = At(i == 0 ? 0 : first * Math.Pow(10, (i - 1) / PointsPerDecade), alone);
        });
        Points = points;
        OnlyShifts = DifferByShiftAndScale(atStarts[0], atStarts[1]);
        Smallest = SmallestOnTarget(points, team);
    }

    /// <summary>From α = 0 upwards.</summary>
    public IReadOnlyList<AlphaPoint> Points { get; }

    /// <summary>Whether α only shifts and scales Π. Then Δc/Δf changes with it while nothing improves.</summary>
    public bool OnlyShifts { get; }

    /// <summary>
    /// The smallest α, to 1%, whose median Δc/Δf meets <see cref="SelectionOptions.Target"/>. Null if none does, or there
    /// is no target.
    /// </summary>
    public AlphaPoint? Smallest { get; }

    /// <inheritdoc/>
    public override string ToString()
    {
        static string Ratio(AlphaPoint point) =>
            $"{Wording.Number(point.Pairs.Ratio.Median, 3)} at α = {Wording.Number(point.Alpha, 3)}";
        return $"Δc/Δf from {Ratio(Points[0])} to {Ratio(Points[^1])}{(OnlyShifts ? "; α only shifts Π" : "")}";
    }

    private static bool DifferByShiftAndScale(double[] one, double[] other)
    {
        double[] left = Vectors.Scaled(Statistics.Centred(one), 1 / Statistics.Rms(one));
        double[] right = Vectors.Scaled(Statistics.Centred(other), 1 / Statistics.Rms(other));
        double leftSquare = Vectors.Dot(left, left);
        double rightSquare = Vectors.Dot(right, right);
        double product = Vectors.Dot(left, right);
        bool oneIsConstant = Math.Min(leftSquare, rightSquare) < ConstantVariance * one.Length;
        return oneIsConstant || product * product > (1 - CorrelationSlack) * leftSquare * rightSquare;
    }

    private AlphaPoint At(double alpha, ThreadTeam team)
    {
        double[] values = SmallMatrix.Combine([1, alpha], _inDomain);
        double deviation = Statistics.Deviation(values);
        var pi = new Observable(_test.Problem.System, _particular, _homogeneous, alpha);
        PairStatistics pairs = _test.Compare(pi, _test.LongTime, matched: true, PairsPerPoint, team);
        return new(alpha, deviation * deviation / Math.Abs(Statistics.Mean(values)), pairs);
    }

    private bool IsOnTarget(AlphaPoint point) =>
        _test.Options.Target is double target && point.Pairs.Ratio.Median <= target;

    private AlphaPoint? SmallestOnTarget(AlphaPoint[] points, ThreadTeam team)
    {
        int first = Array.FindIndex(points, IsOnTarget);
        if (first <= 0)
        {
            return first == 0 ? points[0] : null;
        }

        AlphaPoint below = points[first - 1];
        AlphaPoint above = points[first];
        for (int i = 0; i < Bisections; i++)
        {
            AlphaPoint middle = At((below.Alpha + above.Alpha) / 2, team);
            if (IsOnTarget(middle))
            {
                above = middle;
            }
            else
            {
                below = middle;
            }
        }

        return above;
    }
}
