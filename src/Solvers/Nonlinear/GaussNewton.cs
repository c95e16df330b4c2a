using FemCoarse.Solvers.Dense;

namespace FemCoarse.Solvers.Nonlinear;

/// <summary>A sum of squares ‖r(x)‖² whose normal matrix is banded. Steps are in scaled unknowns, in which 1 is large.</summary>
internal interface ILeastSquares
{
    int Unknowns { get; }

    int Bandwidth { get; }

    /// <summary>‖r‖², which need not be finite.</summary>
    double Cost(double[] x);

    /// <summary>Adds Jᵀr to <paramref name="gradient"/>, and JᵀJ to <paramref name="normal"/> unless that is null.</summary>
    void Linearise(double[] x, double[] gradient, BandMatrix? normal);

    /// <summary>Subtracts a step from <paramref name="x"/>.</summary>
    void Retreat(double[] x, double[] step);
}

/// <summary>Gauss-Newton iteration with Levenberg's damping. While steps are short, one factorisation serves several.</summary>
/// <param name="LeastDamping">It keeps what the residual hardly determines near the first guess.</param>
/// <param name="Enough">A cost at which to stop.</param>
/// <param name="Settled">A step that promises less than this part of the cost is the last.</param>
/// <param name="MostTrials">The most steps, rejected ones included.</param>
internal sealed record GaussNewton(double LeastDamping, double Enough, double Settled, int MostTrials)
{
    private const double ShortStep = 0.02;

    /// <summary>Moves <paramref name="x"/> downhill, and returns the number of steps taken.</summary>
    public int Minimise(ILeastSquares problem, double[] x, CancellationToken cancellation = default)
    {
        BandMatrix normal = new(problem.Unknowns, problem.Bandwidth), factor = new(problem.Unknowns, problem.Bandwidth);
        double[] gradient = new double[problem.Unknowns], step = new double[problem.Unknowns], trial = new double[x.Length];
        double cost = problem.Cost(x), damping = LeastDamping, travelled = double.PositiveInfinity;
        (int steps, bool moved, bool factored) = (0, true, false);
        for (int trials = 0; trials < MostTrials && cost > Enough && double.IsFinite(cost); trials++)
        {
            bool stale = travelled > ShortStep;
            if (moved || stale)
            {
                Array.Clear(gradient);
                if (stale)
                {
                    normal.Clear();
                    (travelled, factored) = (0, false);
                }

                problem.Linearise(x, gradient, stale ? normal : null);
                moved = false;
            }

            if (!factored && !(factored = factor.TryFactor(normal, damping, cancellation)))
            {
                damping *= 100;
                continue;
            }

            gradient.CopyTo(step, 0);
            factor.Solve(step);
            x.CopyTo(trial, 0);
            problem.Retreat(trial, step);
            double promised = Vectors.Dot(gradient, step), reached = problem.Cost(trial);
            bool last = promised <= Settled * cost && damping <= 1e3 * LeastDamping;
            if (reached < cost)
            {
                trial.CopyTo(x, 0);
                (cost, moved, steps, travelled) = (reached, true, steps + 1, travelled + step.Max(Math.Abs));
                (factored, damping) = (damping == LeastDamping, Math.Max(LeastDamping, damping / 30));
            }
            else if (travelled > 0)
            {
                travelled = double.PositiveInfinity;
            }
            else
            {
                // The curvature along the rejected step is the damping that halves it.
                (factored, damping) = (false, Math.Max(4 * damping, promised / Vectors.Dot(step, step)));
            }

            if (last || step.Max(Math.Abs) < 1e-14)
            {
                break;
            }
        }

        return steps;
    }
}
