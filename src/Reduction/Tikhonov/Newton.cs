namespace FemCoarse.Reduction.Tikhonov;

/// <summary>Roots of a constraint, with the slow variables held. On success it is left linearised and factored at the root.</summary>
internal static class Newton
{
    /// <summary>The root beside a state. Null unless each step is far shorter than the last, which shows that no other root is as near.</summary>
    public static double[]? Correct(this Constraint constraint, double[] state) => Iterate(state, point =>
    {
        constraint.Linearise(point);
        constraint.Factor();
        double[] step = constraint.Solve(constraint.Defect);
        return (constraint.Moved(point, 1, step), constraint.Norm(step));
    });

    /// <summary>Repeats a step, which gives the next point and its distance, until that is round-off.</summary>
    public static double[]? Iterate(double[] point, Func<double[], (double[] Next, double Length)> step)
    {
        for (double last = double.PositiveInfinity; ;)
        {
            (double[] next, double length) = step(point);
            if (length <= 1e-14 || !(length < 0.3 * last))
            {
                return length <= 1e-8 ? point : null;
            }

            (point, last) = (next, length);
        }
    }

    /// <summary>The root that damped steps reach from a distant state, or null. A step must shorten the next, which needs no weights for H.</summary>
    public static double[]? Search(this Constraint constraint, double[] state)
    {
        for (int iteration = 0; iteration < 50; iteration++)
        {
            constraint.Linearise(state);
            constraint.Factor();
            double[] step = constraint.Solve(constraint.Defect);
            double length = constraint.Norm(step), part = 1;
            if (length < 1e-7)
            {
                return constraint.Correct(state);
            }

            while (!(constraint.Norm(constraint.Solve(constraint.DefectAt(constraint.Moved(state, part, step)))) <= (1 - (part / 4)) * length))
            {
                if ((part /= 2) < 1e-6)
                {
                    return null;
                }
            }

            state = constraint.Moved(state, part, step);
        }

        return null;
    }
}
