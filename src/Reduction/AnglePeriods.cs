using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction;

/// <summary>Finds the variables in which the equations are periodic, such as the time of a forcing.</summary>
internal static class AnglePeriods
{
    /// <summary>Sines of commensurate frequencies repeat within so many turns of the slowest.</summary>
    private const int MostTurns = 12;

    private const double SameRate = 1e-9;

    /// <summary>For each variable, the period of H in it near a state, or 0 if the formulas show none.</summary>
    public static double[] Of(OdeSystem system, double[] state)
    {
        Expression[] arguments =
        [
            .. from node in Expression.InEvaluationOrder(system.Expressions ?? [])
               where node.Operation is Operation.Sin or Operation.Cos or Operation.Tan
               select node.Left!,
        ];
        return [.. Enumerable.Range(0, state.Length).Select(axis => PeriodIn(system, state, arguments, axis))];
    }

    private static double PeriodIn(OdeSystem system, double[] state, Expression[] arguments, int axis)
    {
        double slowest = Calculus.Differentiate(arguments, axis)
            .Where(slope => slope.IsConstant && slope.Value != 0)
            .Select(slope => Math.Abs(slope.Value))
            .DefaultIfEmpty()
            .Min();
        return slowest == 0
            ? 0
            : Enumerable.Range(1, MostTurns)
                .Select(turns => turns * Math.Tau / slowest)
                .FirstOrDefault(period => Repeats(system, state, axis, period));
    }

    private static bool Repeats(OdeSystem system, double[] state, int axis, double period)
    {
        // The start may be special, with factors that vanish, so the other variables are moved off it too.
        double[] parts = [0.137, 0.419, 0.773];
        return parts.All(part =>
        {
            double[] here = [.. state.Select((value, k) => value + (part * (k == axis ? period : value == 0 ? 1 : value)))];
            double[] before = system.Rates.ValuesAt(here);
            here[axis] += period;
            double[] after = system.Rates.ValuesAt(here);
            return before.Zip(after).All(pair => Math.Abs(pair.First - pair.Second) <= SameRate * Math.Abs(pair.First));
        });
    }
}
