using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction.Premise;

/// <summary>
/// Where the fast variables conserve a total, as an enzyme's free and bound forms do, H = 0 has a root for each value
/// of it, and a singular Jacobian. A term that restores the total to its initial value picks the one root. It is 0 along
/// the true flow, and changes no eigenvalue but the zero.
/// </summary>
internal sealed class HeldTotals
{
    private readonly ConservationLaws _finder;
    private readonly List<LinearCombination> _laws;
    private readonly SlowFastProblem _problem;

    public HeldTotals(SlowFastProblem problem, double[] sizes)
    {
        _problem = problem;
        _finder = new(problem.System, sizes);
        _laws = _finder.Among(problem.FastIndices, [[.. problem.Initial]]);
        System = _laws.Count == 0 ? problem.System : Restoring(RestoringRate(sizes));
    }

    /// <summary>The problem's equations, with the restoring terms.</summary>
    public OdeSystem System { get; }

    /// <summary>A warning if some total is not conserved near these states, as it was at the start. Else null.</summary>
    public string? Breach(IReadOnlyList<double[]> states) => _laws.Find(law => !_finder.HoldsNear(law, states)) is { } broken
        ? $"The total {broken.Describe(System.Variables, digits: 6)} is conserved at the start, and the run holds it fixed, "
            + "but later it is not conserved. Make it a slow variable."
        : null;

    /// <summary>As fast as the fastest variable, so that it never counts as slow to settle.</summary>
    private double RestoringRate(double[] sizes)
    {
        double[] terms = TermSizes.NearOrFar(_problem.System.Evaluate, sizes.Length, [.. _problem.Initial], sizes);
        return _laws.SelectMany(law => law.Variables).Max(i => terms[i] / sizes[i]);
    }

    private OdeSystem Restoring(double rate)
    {
        OdeSystem system = _problem.System;
        double[] initial = [.. _problem.Initial];
        if (system.Expressions is not { } formulas)
        {
            return OdeSystem.Create(system.Variables, (state, rates) =>
            {
                system.Evaluate(state, rates);
                foreach (LinearCombination law in _laws)
                {
                    rates[law.Pivot] -= rate * (Vectors.Dot(law.Weights, state) - Vectors.Dot(law.Weights, initial));
                }
            });
        }

        Expression[] restored = [.. formulas];
        foreach (LinearCombination law in _laws)
        {
            Expression excess = law.Variables
                .Select(i => Expression.Constant(law.Weights[i]) * (Expression.Variable(i) - Expression.Constant(initial[i])))
                .Aggregate(Expression.Sum);
            restored[law.Pivot] -= Expression.Constant(rate) * excess;
        }

        return new(system.Variables, restored);
    }
}
