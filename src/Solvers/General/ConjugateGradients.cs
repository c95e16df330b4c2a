using static FemCoarse.Runtime.Vectors;

namespace FemCoarse.Solvers.General;

/// <summary>
/// Conjugate gradients in Notay's flexible form, which tolerates a preconditioner that works in single precision.
/// </summary>
internal sealed class ConjugateGradients
{
    /// <summary>A direction with less than this part of the largest curvature met is in the null space.</summary>
    private const double NullCurvature = 1e-15;

    /// <summary>
    /// A curvature is negative beyond round-off if it is below minus this part of the operator's size.
    /// </summary>
    private const double NegativeCurvature = 1e-10;

    /// <summary>A run that leaves more than this part of the true residual has met round-off.</summary>
    private const double StalledRatio = 0.5;

    private readonly OperatorSet _operators;
    private readonly double[] _rightSide;
    private readonly double _rightSideLength;
    private readonly double[] _best;
    private int _iterations;

    public ConjugateGradients(OperatorSet operators, ReadOnlySpan<double> rightSide)
    {
        _operators = operators;
        (_rightSide, _rightSideLength) = operators.Normalise(rightSide);
        _best = new double[operators.Size];
    }

    public LinearSolution Solve()
    {
        double stretch = _operators.Probe(_operators.Matrix);
        double previousNorm = double.PositiveInfinity;
        OperatorStatus? breakdown = null;
        while (true)
        {
            // The recurrence drifts from the true residual, so each run starts from that and is judged by it.
            double[] residual = _operators.Residual(_rightSide, _best);
            double norm = Norm(residual);
            if (ReasonToStop(norm, previousNorm, breakdown) is { } status)
            {
                Scale(_rightSideLength, _best);
                bool finite = Array.TrueForAll(_best, double.IsFinite);
                return new(finite ? status : OperatorStatus.NotFinite, _iterations, norm, _best);
            }

            breakdown = Run(residual, norm, stretch);
            previousNorm = norm;
        }
    }

    /// <summary>Null if another run may help.</summary>
    private OperatorStatus? ReasonToStop(double norm, double previousNorm, OperatorStatus? breakdown)
    {
        if (_operators.Fault is { } fault)
        {
            return fault;
        }

        if (norm <= _operators.Options.Tolerance)
        {
            return OperatorStatus.Converged;
        }

        return breakdown ?? (norm > StalledRatio * previousNorm ? OperatorStatus.Stalled : null);
    }

    /// <summary>Improves the best iterate. Returns null if the recurrence meets the tolerance.</summary>
    private OperatorStatus? Run(double[] residual, double leastNorm, double stretch)
    {
        int size = _operators.Size;
        double[] x = [.. _best];
        double[] direction = new double[size];
        double[] product = new double[size];
        double[] corrected = new double[size];
        double curvature = 1;
        double square = 0;
        double largestCurvature = 0;
        while (leastNorm > _operators.Options.Tolerance)
        {
            if (_iterations == _operators.Options.MaxIterations)
            {
                return OperatorStatus.IterationLimit;
            }

            _iterations++;
            _operators.Apply(_operators.Options.Preconditioner, residual, corrected);
            double energy = Dot(residual, corrected);
            if (!(energy > 0))
            {
                return OperatorStatus.IndefinitePreconditioner;
            }

            // The new direction is the correction, made conjugate to the last direction, whose product is still at
            // hand.
            double keep = -Dot(corrected, product) / curvature;

            // The square of the direction in the preconditioner's metric, where bad scaling does not look like a null
            // space.
            square = energy + (keep * keep * square);
            Blend(keep, direction, 1, corrected);
            curvature = Dot(direction, _operators.Apply(_operators.Matrix, direction, product));
            largestCurvature = Math.Max(largestCurvature, curvature / square);
            if (!(curvature > NullCurvature * largestCurvature * square))
            {
                bool negative = curvature < -NegativeCurvature * stretch * Dot(direction, direction);
                return negative ? OperatorStatus.Indefinite : OperatorStatus.Inconsistent;
            }

            double step = Dot(direction, residual) / curvature;
            AddMultiple(step, direction, x);
            AddMultiple(-step, product, residual);
            double norm = Norm(residual);
            if (norm < leastNorm)
            {
                leastNorm = norm;
                x.CopyTo(_best, 0);
            }
        }

        return null;
    }
}
