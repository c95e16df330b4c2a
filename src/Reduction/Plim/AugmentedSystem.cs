using FemCoarse.Assembly.Invariance;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// The delay-augmented system of section 2.1 of the paper. Its variables are the fine state, the same one window ahead,
/// the averages with c' = (Λ(ahead) - Λ(now))/τ, and a clock. With no averages, it is the fine state and the clock.
/// </summary>
internal sealed class AugmentedSystem
{
    private readonly SlowFastProblem _problem;

    public AugmentedSystem(SlowFastProblem problem)
    {
        (_problem, Fine) = (problem, problem.System.Dimension);
        string[] ahead = HasWindow ? [.. problem.System.Variables.Select(name => name + ".forward")] : [];
        string[] names = [.. problem.System.Variables, .. ahead, .. problem.Averages.Select(average => average.Name), "t.clock"];
        Averages = [.. Enumerable.Range(Fine + ahead.Length, problem.Averages.Count)];
        SlowAhead = HasWindow ? Array.ConvertAll(problem.SlowIndices, index => Fine + index) : [];
        Fast = HasWindow ? [.. problem.FastIndices, .. problem.FastIndices.Select(index => Fine + index)] : problem.FastIndices;
        Graph = [.. Fast, .. SlowAhead];
        System = problem.System.Expressions is { } rates && problem.Observables.Expressions is { } observed ? FromText(names, rates, observed) : OdeSystem.Create(names, Evaluate);
    }

    public OdeSystem System { get; }

    /// <summary>The number of fine variables.</summary>
    public int Fine { get; }

    public bool HasWindow => _problem.Window > 0;

    public int[] Slow => _problem.SlowIndices;

    public int[] SlowAhead { get; }

    /// <summary>The fast variables, now and ahead.</summary>
    public int[] Fast { get; }

    public int[] Graph { get; }

    public int[] Averages { get; }

    public int Clock => System.Dimension - 1;

    /// <summary>
    /// The coordinates of an unpinned patch: averages, then the slow variables. No rate depends on an average, so those that
    /// would make more than three axes, or a patch of many components slow, are left out and integrated along with the others.
    /// </summary>
    public int[] UnpinnedAxes => [.. Averages.Take((Graph.Length > 16 ? 1 : 3) - Slow.Length), .. Slow];

    /// <summary>
    /// The coordinates of a pinned patch. Beside a slow variable or the clock, a solution exists that is constant along every
    /// average. It is as accurate as one that varies, and 5 to 50 times quicker to find, which counts when patches are many.
    /// </summary>
    public int[] PinnedAxes(bool withClock) => withClock ? [.. Slow, Clock] : Slow.Length > 0 ? Slow : [.. Averages.Take(InvarianceProblem.MaxDimension)];

    /// <summary>The equation of a patch. Its coordinates are <see cref="UnpinnedAxes"/> or <see cref="PinnedAxes"/>, so a stored patch must name them.</summary>
    public GraphEquation Equation(int[] coordinates, double regularisation) => new(System, coordinates, Graph, regularisation);

    /// <summary>A variable and its copy ahead share one range.</summary>
    public void Include(Extent extent, double[] state)
    {
        extent.Include(state.AsSpan(0, Clock));
        if (HasWindow)
        {
            extent.Include(state.AsSpan(Fine, Fine));
            extent.Include(state.AsSpan(0, Fine), Fine);
        }
    }

    public static double[] Scales(Extent extent, double duration) => [.. extent.Scales(), duration];

    /// <summary>The coarse part of a state, for a message.</summary>
    public string Describe(double[] state)
    {
        int[] shown = [.. Slow, .. Averages];
        return Wording.Point(["t", .. shown.Select(index => System.Variables[index])], [state[Clock], .. state.At(shown)]);
    }

    private OdeSystem FromText(string[] names, IReadOnlyList<Expression> rates, IReadOnlyList<Expression> observed)
    {
        Expression[] ahead = !HasWindow ? [] : Expression.Fold<Expression>([.. rates, .. observed], (node, left, right) => node.Operation switch
        {
            Operation.Constant => node,
            Operation.Variable => Expression.Variable(Fine + (int)node.Value),
            _ => Expression.Apply(node.Operation, left, right),
        });
        IEnumerable<Expression> averages = observed.Select((now, k) => (ahead[Fine + k] - now) / Expression.Constant(_problem.Window));
        return new(names, [.. rates, .. ahead.Take(Fine), .. averages, Expression.Constant(1)]);
    }

    private void Evaluate(ReadOnlySpan<double> state, Span<double> rate)
    {
        _problem.System.Evaluate(state[..Fine], rate[..Fine]);
        rate[^1] = 1;
        if (HasWindow)
        {
            Span<double> now = stackalloc double[Averages.Length], averages = rate.Slice(2 * Fine, Averages.Length);
            _problem.System.Evaluate(state.Slice(Fine, Fine), rate.Slice(Fine, Fine));
            _problem.Observables.Evaluate(state[..Fine], now);
            _problem.Observables.Evaluate(state.Slice(Fine, Fine), averages);
            for (int k = 0; k < now.Length; k++)
            {
                averages[k] = (averages[k] - now[k]) / _problem.Window;
            }
        }
    }
}
