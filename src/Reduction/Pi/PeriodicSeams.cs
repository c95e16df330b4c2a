using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Pi;

/// <summary>Checks that H is the same at the two ends of each periodic axis, which the splines take for one point.</summary>
internal static class PeriodicSeams
{
    private const int Samples = 256;

    /// <summary>A jump of less than this part of a rate's size is the rounding of the period as it was typed.</summary>
    private const double HarmlessJump = 1e-4;

    /// <summary>Data has the errors of its simulation besides.</summary>
    private const double HarmlessJumpInData = 2e-2;

    /// <summary>A warning for each axis at whose seam H jumps.</summary>
    public static IEnumerable<string> Warnings(PiProblem problem)
    {
        Grid grid = problem.Space.Grid;
        for (int axis = 0; axis < grid.Dimension; axis++)
        {
            if (grid.Axes[axis].Periodic && WarningFor(problem, axis) is { } warning)
            {
                yield return warning;
            }
        }
    }

    private static string? WarningFor(PiProblem problem, int axis)
    {
        Axis seamed = problem.Space.Grid.Axes[axis];
        double[] within = RatesAt(problem, axis, coordinate: null);
        double[] lower = RatesAt(problem, axis, seamed.Min);
        double[] upper = RatesAt(problem, axis, seamed.Max);
        double harmless = problem.System.Rates.IsSampled ? HarmlessJumpInData : HarmlessJump;
        IReadOnlyList<string> names = problem.System.Variables;
        for (int row = 0; row < names.Count; row++)
        {
            Range own = (row * Samples)..((row + 1) * Samples);
            double size = Vectors.Largest([.. within[own].Where(double.IsFinite)]);
            double jump = Vectors.Largest([.. upper[own].Zip(lower[own], (above, below) => above - below).Where(double.IsFinite)]);
            if (jump > harmless * size)
            {
                return $"{names[row]}' differs at the two ends of {names[axis]} by up to {Wording.Number(jump, 3)}, but that axis is "
                    + $"periodic on {seamed.Range}. Give it the period of the equations, or do not make it periodic.";
            }
        }

        return null;
    }

    /// <summary>H at fixed random points, with one coordinate set if that is given. It is NaN outside the region.</summary>
    private static double[] RatesAt(PiProblem problem, int axis, double? coordinate)
    {
        double[] points = problem.Space.Grid.RandomPoints(Samples);
        if (coordinate is { } fixedValue)
        {
            points.AsSpan(axis * Samples, Samples).Fill(fixedValue);
        }

        double[] rates = new double[points.Length];
        problem.System.Rates.Evaluate(points, rates, Samples);
        double[] weights = problem.Measure.WeightsAt(points, Samples);
        return [.. rates.Select((rate, entry) => weights[entry % Samples] > 0 ? rate : double.NaN)];
    }
}
