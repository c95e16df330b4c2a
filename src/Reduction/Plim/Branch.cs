using FemCoarse.Reduction.Equilibria;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// The states at which a system's fast variables are at rest. They are the first guess of an unpinned patch.
/// </summary>
internal sealed class Branch
{
    /// <summary>Newton's last step, as a part of the variables. The error after it is far smaller.</summary>
    private const double RootTolerance = 1e-9;

    /// <summary>A growth rate below this part of the fastest rate is within the error of the root.</summary>
    private const double NeutralPart = 1e-8;

    /// <summary>A branch that cannot be followed in steps of this part of the way has come to a fold.</summary>
    private const double ShortestStep = 1e-4;

    private const int MostSteps = 200;

    private readonly FastEquations _equations;

    public Branch(OdeSystem system, int[] fast, double[] scales)
    {
        int[] others = [.. Enumerable.Range(0, system.Dimension).Except(fast)];
        _equations = new(system, fast, others, scales) { MayConserve = true };
    }

    /// <summary>The state of rest that damped Newton steps reach from a distant state, or null.</summary>
    public double[]? Settle(double[] state) => WithTotalsOf(state, _equations.Search([.. state], ToleranceAt(state)));

    /// <summary>
    /// Follows the branch from a state of rest, along a straight line to the other variables of
    /// <paramref name="target"/>. Null past a fold.
    /// </summary>
    public double[]? Follow(double[] state, double[] target)
    {
        double[] reached = state;
        double done = 0;
        double step = 1;
        for (int trial = 0; trial <= MostSteps && step >= ShortestStep; trial++)
        {
            double part = Math.Min(1, done + step);
            double[] guess = [.. reached];
            foreach (int variable in _equations.Slow)
            {
                guess[variable] = double.Lerp(state[variable], target[variable], part);
            }

            if (WithTotalsOf(guess, _equations.Correct(guess, ToleranceAt(guess))) is not { } root)
            {
                step /= 4;
                continue;
            }

            if (part == 1)
            {
                return root;
            }

            reached = root;
            done = part;
            step *= 2;
        }

        return null;
    }

    /// <summary>The flow of the other variables along the branch.</summary>
    public SlavedFlow Flow(double[] state, double tolerance)
    {
        double[] last = state;
        return new(_equations.System, _equations.Slow, Complete, state, _equations.Scales, tolerance);

        bool Complete(double[] target)
        {
            double[]? found = Follow(last, target);
            last = found ?? last;
            last.CopyTo(target, 0);
            return found is not null;
        }
    }

    /// <summary>
    /// The rate at which the linearised fast flow leaves a state of rest. One within round-off of 0 is 0.
    /// </summary>
    public double Growth(double[] state)
    {
        double rate = _equations.LeadingEigenvalue(state, NeutralPart).Real;
        return double.IsFinite(rate) ? rate : 0;
    }

    /// <summary>
    /// Where the fast flow conserves some totals, the error of a differenced Jacobian moves Newton's steps along the
    /// family of roots. This takes the root just found back to the totals of its guess.
    /// </summary>
    private double[]? WithTotalsOf(double[] guess, double[]? root)
    {
        if (root is null)
        {
            return null;
        }

        double tolerance = ToleranceAt(root);
        double[] drift = AlongFamily(_equations.Difference(root, guess));
        if (_equations.Norm(drift) < tolerance)
        {
            return root;
        }

        // One projection leaves a trace of the rest of the displacement, which a second removes.
        return _equations.Correct(_equations.Moved(root, -1, AlongFamily(drift)), tolerance) ?? root;
    }

    /// <summary>The part of a displacement that a Newton step would not undo. It is 0 at an isolated root.</summary>
    private double[] AlongFamily(double[] displacement)
    {
        int[] fast = _equations.Fast;
        double[] defect = new double[fast.Length];
        for (int i = 0; i < fast.Length; i++)
        {
            for (int j = 0; j < fast.Length; j++)
            {
                defect[i] += _equations.Slope(i, fast[j]) * displacement[j];
            }
        }

        double[] remainder = _equations.Solve(defect);
        Vectors.AddMultiple(1, displacement, remainder);
        return remainder;
    }

    /// <summary>
    /// A scale is a range, so a variable far from 0 may be many scales large, and its round-off with it.
    /// </summary>
    private double ToleranceAt(double[] state)
    {
        double magnitude = 1;
        foreach (int variable in _equations.Fast)
        {
            magnitude = Math.Max(magnitude, Math.Abs(state[variable]) / _equations.Scales[variable]);
        }

        return RootTolerance * magnitude;
    }
}
