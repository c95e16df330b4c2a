namespace FemCoarse.Reduction.Equilibria;

/// <summary>
/// Roots of the fast equations, with the slow variables held. Lengths are in units of the scales. On success the
/// equations are left linearised and factored at the root.
/// </summary>
internal static class Newton
{
    /// <summary>A step this short is round-off.</summary>
    private const double RoundOff = 1e-14;

    /// <summary>Each step must be this part of the last, or less. That shows that no other root is as near.</summary>
    private const double Contraction = 0.3;

    /// <summary>Steps that stop shrinking below this have met the round-off of an ill-conditioned root.</summary>
    private const double LongestLastStep = 1e-8;

    /// <summary>Once a step is this short, it needs no damping.</summary>
    private const double Undamped = 1e-7;

    /// <summary>As a part of the fastest rate: too small to slow the steps, yet far above the error of J.</summary>
    private const double SingularShift = 1e-6;

    private const double LeastDampedPart = 1e-6;
    private const int MostDampedSteps = 50;

    /// <summary>The root beside a state, or null.</summary>
    /// <param name="equations">The equations.</param>
    /// <param name="state">The first guess.</param>
    /// <param name="tolerance">A step this short is the last. By default the steps go on to round-off.</param>
    public static double[]? Correct(this FastEquations equations, double[] state, double tolerance = 0)
    {
        return Iterate(state, Step, tolerance);

        (double[] Next, double Length) Step(double[] point)
        {
            FactorForStep(equations, point);
            double[] step = equations.Solve(equations.Defect);
            return (equations.Moved(point, 1, step), equations.Norm(step));
        }
    }

    /// <summary>Repeats a step, which gives the next point and its distance. Null unless the steps contract.</summary>
    public static double[]? Iterate(
        double[] point, Func<double[], (double[] Next, double Length)> step, double tolerance = 0)
    {
        double last = double.PositiveInfinity;
        while (true)
        {
            (double[] next, double length) = step(point);
            if (length < tolerance)
            {
                return next;
            }

            bool contracts = length < Contraction * last;
            if (length <= RoundOff || !contracts)
            {
                return length <= LongestLastStep ? point : null;
            }

            point = next;
            last = length;
        }
    }

    /// <summary>The root that damped steps reach from a distant state, or null.</summary>
    public static double[]? Search(this FastEquations equations, double[] state, double tolerance = 0)
    {
        for (int iteration = 0; iteration < MostDampedSteps; iteration++)
        {
            FactorForStep(equations, state);
            double[] step = equations.Solve(equations.Defect);
            if (equations.Norm(step) < Math.Max(Undamped, tolerance))
            {
                return equations.Correct(state, tolerance);
            }

            if (DampedStep(equations, state, step) is not { } next)
            {
                return null;
            }

            state = next;
        }

        return null;
    }

    /// <summary>
    /// With a singular J, round-off would send a step anywhere along a family of roots. A shift makes it a long
    /// backward Euler step of the fast flow, which keeps whatever linear quantities that flow conserves.
    /// </summary>
    private static void FactorForStep(FastEquations equations, double[] state)
    {
        equations.FactorAt(state);
        if (!equations.MayConserve || !equations.IsSingular)
        {
            return;
        }

        double fastestRate = 0;
        for (int i = 0; i < equations.Fast.Length; i++)
        {
            fastestRate = Math.Max(fastestRate, Math.Abs(equations.Slope(i, equations.Fast[i])));
        }

        equations.Factor(SingularShift * fastestRate);
    }

    /// <summary>
    /// Halves a step until the next one, taken with the same factors, is shorter. Unlike a test of the defect, this
    /// needs no weights for equations in different units.
    /// </summary>
    private static double[]? DampedStep(FastEquations equations, double[] state, double[] step)
    {
        double length = equations.Norm(step);
        for (double part = 1; part >= LeastDampedPart; part /= 2)
        {
            double[] trial = equations.Moved(state, part, step);
            double nextLength = equations.Norm(equations.Solve(equations.DefectAt(trial)));
            if (nextLength <= (1 - (part / 4)) * length)
            {
                return trial;
            }
        }

        return null;
    }
}
