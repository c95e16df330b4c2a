using FemCoarse.Assembly.Invariance;
using FemCoarse.Reduction.Equilibria;
using FemCoarse.Reduction.Premise;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// The delay-augmented system of section 2.1 of the paper. Its variables are the fine state, the same one window
/// ahead, the averages with c' = (Λ(ahead) - Λ(now))/τ, and a clock. With no averages, it is the fine state and the clock.
/// </summary>
internal sealed class AugmentedSystem
{
    /// <summary>The Jacobian is dense, and is taken at every quadrature point.</summary>
    private const int MostFineVariables = 500;

    /// <summary>Averages become axes of an unpinned patch only up to this dimension, since each makes it dearer.</summary>
    private const int MostAxesWithAverages = 3;

    /// <summary>A graph with more components than this is too dear for an axis that it can do without.</summary>
    private const int MostComponentsWithAverages = 16;

    private readonly SlowFastProblem _problem;

    /// <exception cref="InvalidInputException">The problem does not suit PLIM.</exception>
    public AugmentedSystem(SlowFastProblem problem)
    {
        Check(problem);
        _problem = problem;
        Fine = problem.System.Dimension;
        string[] ahead = HasWindow ? [.. problem.System.Variables.Select(name => name + ".forward")] : [];
        Averages = [.. Enumerable.Range(Fine + ahead.Length, problem.Averages.Count)];
        SlowAhead = Ahead(problem.SlowIndices);
        Fast = [.. problem.FastIndices, .. Ahead(problem.FastIndices)];
        Graph = [.. Fast, .. SlowAhead];

        IEnumerable<string> averages = problem.Averages.Select(average => average.Name);
        string[] names = [.. problem.System.Variables, .. ahead, .. averages, "t.clock"];
        System = problem.System.Expressions is { } rates && problem.Observables.Expressions is { } observed
            ? new(names, RateExpressions(rates, observed))
            : OdeSystem.Create(names, Evaluate);
    }

    public OdeSystem System { get; }

    /// <summary>The number of fine variables.</summary>
    public int Fine { get; }

    public bool HasWindow => _problem.Window > 0;

    public int[] Slow => _problem.SlowIndices;

    public int[] SlowAhead { get; }

    /// <summary>The fast variables, now and ahead.</summary>
    public int[] Fast { get; }

    /// <summary>The variables that a patch gives: <see cref="Fast"/>, then <see cref="SlowAhead"/>.</summary>
    public int[] Graph { get; }

    public int[] Averages { get; }

    public int Clock => System.Dimension - 1;

    /// <summary>The scale of each augmented variable. The clock's is the length of the run.</summary>
    public static double[] Scales(VariableRanges ranges, double duration) => [.. ranges.Scales(), duration];

    /// <summary>
    /// The coordinates of an unpinned patch: averages, then the slow variables. No rate depends on an average, so those
    /// that would make the patch slow are left out, and integrated along with the coordinates.
    /// </summary>
    public int[] UnpinnedAxes()
    {
        int mostAxes = Graph.Length > MostComponentsWithAverages ? 1 : MostAxesWithAverages;
        return [.. Averages.Take(mostAxes - Slow.Length), .. Slow];
    }

    /// <summary>
    /// The coordinates of a pinned patch. Beside a slow variable or the clock, a solution exists that is constant along
    /// every average. It is as accurate as one that varies, and 5 to 50 times quicker to find, which counts when patches
    /// are many.
    /// </summary>
    public int[] PinnedAxes(bool withClock)
    {
        if (withClock)
        {
            return [.. Slow, Clock];
        }

        return Slow.Length > 0 ? Slow : [.. Averages.Take(InvarianceProblem.MaxDimension)];
    }

    public bool IsAverage(int variable) => Averages.Contains(variable);

    /// <summary>Whether it is an average beside a slow variable. A graph hardly varies along such an axis.</summary>
    public bool IsPassive(int variable) => Slow.Length > 0 && IsAverage(variable);

    /// <summary>The equation of a patch over <see cref="UnpinnedAxes"/> or <see cref="PinnedAxes"/>.</summary>
    public GraphEquation Equation(int[] coordinates, double regularisation) =>
        new(System, coordinates, Graph, regularisation);

    /// <summary>Sets each average to the mean of its observable now and a window ahead.</summary>
    public void SetAveragesFromEnds(double[] state)
    {
        Span<double> averages = state.AsSpan(Averages[0], Averages.Length);
        double[] ahead = new double[Averages.Length];
        _problem.Observables.Evaluate(state.AsSpan(0, Fine), averages);
        _problem.Observables.Evaluate(state.AsSpan(Fine, Fine), ahead);
        Vectors.Blend(0.5, averages, 0.5, ahead);
    }

    /// <summary>The coarse part of a state, for a message.</summary>
    public string Describe(double[] state)
    {
        int[] shown = [.. Slow, .. Averages];
        string[] names = Array.ConvertAll(shown, index => System.Variables[index]);
        return Wording.Point(["t", .. names], [state[Clock], .. state.At(shown)]);
    }

    private static void Check(SlowFastProblem problem)
    {
        ArgumentNullException.ThrowIfNull(problem);
        string? fault = problem switch
        {
            { Slow.Count: 0, Averages.Count: 0 } =>
                "PLIM needs a coarse variable: name a slow variable, or an average." + SystemFindings.Advice(problem),
            { Fast.Count: 0 } => "PLIM needs a fast variable, and every variable is slow.",
            { Slow.Count: > InvarianceProblem.MaxDimension } =>
                $"PLIM takes at most {InvarianceProblem.MaxDimension} slow variables, not {problem.Slow.Count}. " +
                "The methods dae and pta take any number.",
            { System.Dimension: > MostFineVariables } =>
                $"PLIM takes at most {MostFineVariables} variables, since it works with their dense Jacobian, " +
                $"and there are {Wording.Count(problem.System.Dimension)}. Use pta.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    /// <summary>The copies of fine variables that are a window ahead, if there is a window.</summary>
    private int[] Ahead(int[] variables) => HasWindow ? Array.ConvertAll(variables, index => Fine + index) : [];

    private Expression[] RateExpressions(IReadOnlyList<Expression> rates, IReadOnlyList<Expression> observed)
    {
        Expression clock = Expression.Constant(1);
        if (!HasWindow)
        {
            return [.. rates, clock];
        }

        Expression[] ahead = OfStateAhead([.. rates, .. observed]);
        Expression window = Expression.Constant(_problem.Window);
        IEnumerable<Expression> averages = observed.Select((now, k) => (ahead[Fine + k] - now) / window);
        return [.. rates, .. ahead[..Fine], .. averages, clock];
    }

    /// <summary>The same expressions, with each variable replaced by its copy ahead.</summary>
    private Expression[] OfStateAhead(Expression[] expressions) =>
        Expression.Fold<Expression>(expressions, (node, left, right) => node.Operation switch
        {
            Operation.Constant => node,
            Operation.Variable => Expression.Variable(Fine + (int)node.Value),
            _ => Expression.Apply(node.Operation, left, right),
        });

    /// <summary>The rates, for equations or observables that are C# code.</summary>
    private void Evaluate(ReadOnlySpan<double> state, Span<double> rate)
    {
        ReadOnlySpan<double> now = state[..Fine];
        _problem.System.Evaluate(now, rate[..Fine]);
        rate[^1] = 1;
        if (!HasWindow)
        {
            return;
        }

        ReadOnlySpan<double> ahead = state.Slice(Fine, Fine);
        _problem.System.Evaluate(ahead, rate.Slice(Fine, Fine));

        Span<double> observedNow = stackalloc double[Averages.Length];
        Span<double> observedAhead = stackalloc double[Averages.Length];
        _problem.Observables.Evaluate(now, observedNow);
        _problem.Observables.Evaluate(ahead, observedAhead);
        for (int k = 0; k < Averages.Length; k++)
        {
            rate[Averages[k]] = (observedAhead[k] - observedNow[k]) / _problem.Window;
        }
    }
}
