using static FemCoarse.Solvers.Dense.Vectors;

namespace FemCoarse.Solvers.General;

/// <summary>Conjugate gradients in Notay's flexible form, which bears a preconditioner that works in single precision.</summary>
internal sealed class ConjugateGradients
{
    /// <summary>A direction with less than this part of the largest curvature met is in the null space.</summary>
    private const double Flat = 1e-15;

    private readonly OperatorSet _operators;
    private readonly double[] _rightSide;
    private readonly double _length;
    private readonly double[] _best;
    private int _iterations;

    public ConjugateGradients(OperatorSet operators, ReadOnlySpan<double> rightSide)
    {
        _operators = operators;
        (_rightSide, _length) = operators.Normalise(rightSide);
        _best = new double[operators.Size];
    }

    public LinearSolution Solve()
    {
        double stretch = _operators.Probe(_operators.Matrix), before = double.PositiveInfinity;
        for (OperatorStatus? end = null; ;)
        {
            // The recurrence drifts from the true residual, so each run starts from that and is judged by it.
            double[] residual = _operators.Residual(_rightSide, _best);
            double norm = Norm(residual);
            end = _operators.Fault ?? (norm <= _operators.Options.Tolerance ? OperatorStatus.Converged : end ?? (norm > before / 2 ? OperatorStatus.Stalled : null));
            if (end is { } status)
            {
                Scale(_length, _best);
                return new(Array.TrueForAll(_best, double.IsFinite) ? status : OperatorStatus.NotFinite, _iterations, norm, _best);
            }

            (end, before) = (Run(residual, norm, stretch), norm);
        }
    }

    /// <summary>Improves the best iterate. Returns null if the recurrence meets the tolerance.</summary>
    private OperatorStatus? Run(double[] residual, double least, double stretch)
    {
        int size = _operators.Size;
        double[] x = [.. _best], direction = new double[size], product = new double[size], corrected = new double[size];
        double curvature = 1, square = 0, steepest = 0;
        while (least > _operators.Options.Tolerance)
        {
            if (_iterations == _operators.Options.MaxIterations)
            {
                return OperatorStatus.IterationLimit;
            }

            _iterations++;
            double energy = Dot(residual, _operators.Apply(_operators.Options.Preconditioner, residual, corrected)), keep = -Dot(corrected, product) / curvature;
            if (!(energy > 0))
            {
                return OperatorStatus.IndefinitePreconditioner;
            }

            // The square of the direction in the preconditioner's metric, where bad scaling does not look like a null space.
            square = energy + (keep * keep * square);
            Blend(keep, direction, 1, corrected);
            curvature = Dot(direction, _operators.Apply(_operators.Matrix, direction, product));
            steepest = Math.Max(steepest, curvature / square);
            if (!(curvature > Flat * steepest * square))
            {
                return curvature < -1e-10 * stretch * Dot(direction, direction) ? OperatorStatus.Indefinite : OperatorStatus.Inconsistent;
            }

            double step = Dot(direction, residual) / curvature;
            Blend(1, x, step, direction);
            Blend(1, residual, -step, product);
            if (Norm(residual) is double norm && norm < least)
            {
                least = norm;
                x.CopyTo(_best, 0);
            }
        }

        return null;
    }
}
