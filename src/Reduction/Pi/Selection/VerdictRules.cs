namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>What follows from the scores of one field, and why. docs/trust.md lists the rules.</summary>
internal sealed class VerdictRules(Assessor assessor, PiProblem problem, double horizon, Assessment scores)
{
    /// <summary>The most drift and rate defect of an exact Π.</summary>
    public const double ExactError = 1e-5;

    /// <summary>From this drift, a finer grid is likely to make Π exact.</summary>
    private const double NearlyExactDrift = 100 * ExactError;

    /// <summary>
    /// A Π that is not exact must vary by this many times the least variation. On a limit cycle the search finds patterns
    /// in the few percent by which a mode fails to be constant there.
    /// </summary>
    private const double GridErrorMargin = 10;

    /// <summary>In standard deviations. Over a shorter move, any smooth function predicts itself.</summary>
    private const double LeastMove = 0.25;

    /// <summary>Above it, more than a quarter of the variance is unexplained.</summary>
    private const double WorstUsefulError = 0.5;

    /// <summary>A closure error below this is good, however it compares with another.</summary>
    private const double SmallError = 0.1;

    private const double SmallRateDefect = 0.05;

    /// <summary>To beat a coordinate, Π needs this part of its error, which is beyond the sampling noise.</summary>
    private const double BeatingRatio = 0.9;

    /// <summary>It must also be lower by this, enough to matter: a slow coordinate is nearly closed already.</summary>
    private const double BeatingMargin = 0.02;

    // Π is a function of a coordinate if that leaves less of it unexplained than the first,
    // and clearly not above the second.
    private const double SameAsCoordinate = 0.01;
    private const double UnlikeCoordinate = 0.3;

    // The error without outliers, or midway, is mentioned from the first ratio to the plain one,
    // and decides from the second.
    private const double NotablyWorse = 1.25;
    private const double MuchWorse = 3;

    /// <summary>The a of the law that the field is held to.</summary>
    public required double A { get; init; }

    /// <summary>Whether the field is nearly the same on all trajectories at the horizon.</summary>
    public required bool Collapses { get; init; }

    /// <summary>For each coordinate, the part of the field's spread that it does not explain.</summary>
    public required double[] BeyondCoordinate { get; init; }

    private Closure Closure => scores.Closure;

    private string Horizon => Wording.Number(horizon);

    private string DriftSentence => $"drifts from c' = a + bc by {Short(scores.Drift)} of its spread.";

    public (Verdict Verdict, string Explanation) Decide()
    {
        bool obeys = scores is { Drift: <= ExactError, RateDefect: <= ExactError };
        double leastVariation = obeys ? assessor.LeastExactVariation : GridErrorMargin * assessor.LeastVariation;
        bool varies = scores.Variation >= leastVariation;
        if (!varies)
        {
            return (Verdict.Trivial, "Π is nearly constant on the trajectories: outliers aside, it varies there by "
                + $"{Short(scores.Variation)} of what it does in the domain.");
        }

        if (obeys && Clock() is { } clock)
        {
            return (Verdict.Trivial, $"Π is just the clock {clock}, as it would be for any equations. "
                + "Solve with a = 0 for a quantity that is conserved, or use the command find.");
        }

        if (obeys)
        {
            return (Verdict.Exact, ExplainExact());
        }

        string? fault = FaultOfTest() ?? FaultOfClosure();
        return fault is null ? (Verdict.Approximate, ExplainApproximate()) : (Verdict.Trivial, fault);
    }

    private static string Short(double value) => Wording.Number(value, 2);

    private static bool Beats(double error, double other) => error <= (BeatingRatio * other) - BeatingMargin;

    /// <summary>The variable with a constant rate of which Π is a function, if there is one beside others.</summary>
    private string? Clock()
    {
        const int Points = 16;
        int axis = Array.FindIndex(BeyondCoordinate, part => part < SameAsCoordinate);
        if (axis < 0 || problem.System.Dimension == 1)
        {
            return null;
        }

        double[] rates = new double[Points * problem.System.Dimension];
        problem.System.Rates.Evaluate(problem.Space.Grid.RandomPoints(Points), rates, Points);
        ReadOnlySpan<double> own = rates.AsSpan(axis * Points, Points);
        return own[0] != 0 && !own.ContainsAnyExcept(own[0]) ? problem.System.Variables[axis] : null;
    }

    private string ExplainExact()
    {
        string explanation = $"Π obeys c' = a + bc with a = {Wording.Number(A)} and b = {Wording.Number(problem.B)}: "
            + $"on held-out trajectories it drifts from that law by {Short(scores.Drift)} of its spread.";
        int same = Array.FindIndex(BeyondCoordinate, part => part < SameAsCoordinate);
        if (same >= 0)
        {
            explanation += $" It is a function of {problem.System.Variables[same]} alone.";
        }

        if (A == 0 && problem is { B: 0, System.Dimension: > 2 })
        {
            explanation += " There may be further integrals: the command find counts them.";
        }

        if (Collapses)
        {
            explanation += " It has nearly died away by the horizon, so its closure error may mean little.";
        }

        return explanation;
    }

    private string ExplainApproximate()
    {
        int best = BestCoordinate(_ => true);
        string explanation = $"Π predicts its own future, but not exactly: its {DescribeError()}, "
            + $"against {DescribeCoordinate(best)}, the best plain coordinate. It {DriftSentence}";
        if (scores.Drift <= NearlyExactDrift)
        {
            explanation += $" Its rate is off by {Short(scores.RateDefect)}; "
                + $"more cells may bring both below {Short(ExactError)}, which counts as exact.";
        }

        return explanation;
    }

    /// <summary>Why a small closure error would mean nothing here, if so.</summary>
    private string? FaultOfTest()
    {
        if (assessor.TypicalMove < LeastMove)
        {
            return $"The horizon {Horizon} is too short to tell: "
                + $"a typical state moves by only {Short(assessor.TypicalMove)} of the spread of the starts, "
                + "so any smooth function predicts itself. Lengthen it.";
        }

        if (Collapses)
        {
            return $"By the horizon {Horizon}, Π is nearly the same on all trajectories, so there is nothing to predict. "
                + "Shorten it.";
        }

        return problem.System.Dimension == 1
            ? $"With one variable there is nothing to reduce: any monotone Π closes. This one {DriftSentence}"
            : null;
    }

    /// <summary>Why the closure error is not good enough, if so.</summary>
    private string? FaultOfClosure()
    {
        int rival = BestCoordinate(IsAsGood);
        if (rival >= 0)
        {
            Closure plain = assessor.Coordinates[rival];
            string worst = Beats(Closure.Error, plain.Error) ? $" (at worst {Short(plain.Worst)})" : "";
            return $"Π is not clearly better than a plain coordinate: its {DescribeError()}, "
                + $"against {DescribeCoordinate(rival)}{worst}.";
        }

        if (Closure.Worst > WorstUsefulError)
        {
            return $"Π says little about its own future: its {DescribeError()}, where 1 means nothing at all.";
        }

        if (Closure.Worst > Math.Max(SmallError, MuchWorse * Closure.Error))
        {
            string cause = Closure.Central > Closure.Midway ? "a few outliers" : "this one horizon";
            return $"Π owes its score to {cause}: its {DescribeError()}.";
        }

        return null;
    }

    /// <summary>Whether a coordinate serves as well as Π.</summary>
    private bool IsAsGood(int axis)
    {
        // A coordinate that closes by itself takes nothing from a Π that nearly solves the equation
        // and says something else.
        bool nearlySolves = scores.RateDefect < SmallRateDefect && Closure.Worst < SmallError;
        if (nearlySolves && BeyondCoordinate[axis] > UnlikeCoordinate)
        {
            return false;
        }

        Closure plain = assessor.Coordinates[axis];
        return !Beats(Closure.Error, plain.Error) || !Beats(Closure.Worst, plain.Worst);
    }

    /// <summary>
    /// Of the coordinates that pass a test, the one with the least closure error, or -1 if there is none.
    /// </summary>
    private int BestCoordinate(Func<int, bool> test)
    {
        Closure[] plain = assessor.Coordinates;
        int best = -1;
        for (int axis = 0; axis < plain.Length; axis++)
        {
            if (test(axis) && (best < 0 || plain[axis].Error < plain[best].Error))
            {
                best = axis;
            }
        }

        return best;
    }

    private string DescribeCoordinate(int axis) =>
        $"{Short(assessor.Coordinates[axis].Error)} for {problem.System.Variables[axis]}";

    private string DescribeError()
    {
        string error = $"closure error at the horizon {Horizon} is {Short(Closure.Error)}";
        if (Closure.Worst < NotablyWorse * Closure.Error)
        {
            return error;
        }

        return Closure.Central > Closure.Midway
            ? $"{error} ({Short(Closure.Central)} without its outliers)"
            : $"{error} ({Short(Closure.Midway)} at an earlier time)";
    }
}
