namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The flow of the fast variables with the slow ones frozen, by Shampine and Reichelt's Rosenbrock 2(3) pair. An explicit
/// method would not do: the flow crawls past the ghost of a fold, and the fast variables may be stiff among themselves.
/// </summary>
internal sealed class FastFlow(Constraint constraint, double[] start)
{
    private const double Tolerance = 1e-5;

    private static readonly double Diagonal = 1 / (2 + Math.Sqrt(2));

    private double _next;

    public double[] State { get; private set; } = start;

    /// <summary>The length of the last step.</summary>
    public double Taken { get; private set; }

    /// <summary>False if no step is small enough.</summary>
    public bool TryStep()
    {
        constraint.Linearise(State);
        double[] first = constraint.Defect;
        _next = _next > 0 ? _next : Math.Min(1e-4 / constraint.Norm(first), 1e200);
        for (int trial = 0; trial < 100; trial++)
        {
            double size = _next, shift = 1 / (Diagonal * size);
            double[] Stage(Func<int, double> rate) => constraint.Solve([.. first.Select((_, i) => shift * rate(i))]);
            constraint.Factor(shift);
            double[] one = Stage(i => first[i]), middle = constraint.DefectAt(constraint.Moved(State, size / 2, one));
            double[] two = [.. Stage(i => middle[i] - one[i]).Zip(one, (change, rate) => change + rate)];
            double[] reached = constraint.Moved(State, size, two), last = constraint.DefectAt(reached);
            double[] three = Stage(i => last[i] - ((6 + Math.Sqrt(2)) * (two[i] - middle[i])) - (2 * (one[i] - first[i])));

            // A step longer than a growing mode's time would turn that mode back, and settle on a root that repels.
            double error = constraint.Sign < 0 ? double.NaN : 0;
            for (int i = 0; i < first.Length; i++)
            {
                int index = constraint.Fast[i];
                error = Math.Max(error, size / 6 * Math.Abs(one[i] - (2 * two[i]) + three[i]) / (Tolerance * (Math.Abs(State[index]) + (0.1 * constraint.Scales[index]))));
            }

            _next = Math.Min(size * (double.IsNaN(error) ? 0.2 : Math.Clamp(0.8 / Math.Cbrt(error), 0.2, 4)), 1e200);
            if (error <= 1)
            {
                (State, Taken) = (reached, size);
                return true;
            }
        }

        return false;
    }
}
