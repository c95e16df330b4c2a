using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>One turn of a nearly closed orbit, with the matrix that carries a small offset across each step.</summary>
internal sealed class ShotOrbit
{
    /// <summary>The error of a step, in the scales.</summary>
    private const double StateTolerance = 1e-12;

    /// <summary>The same for the matrices. It binds only for fast modes, which need no more.</summary>
    private const double MatrixTolerance = 1e-7;

    private const double RoundOff = 1e-15;
    private const int FewestSteps = 256;

    /// <summary>An orbit that needs more is too stiff for an explicit method.</summary>
    private const int MostSteps = 400_000;

    private readonly OdeSystem _system;
    private readonly double[] _jacobian;

    private ShotOrbit(OdeSystem system, StateScales scales)
    {
        _system = system;
        _jacobian = new double[system.Dimension * system.Dimension];
        Scales = scales;
        Curve = new(system.Dimension);
    }

    public StateScales Scales { get; }

    /// <summary>From time 0 to the period.</summary>
    public HermiteCurve Curve { get; }

    /// <summary>For each step, row by row, in the scaled variables.</summary>
    public List<double[]> Propagators { get; } = [];

    private int Dimension => _system.Dimension;

    /// <summary>Null if the orbit cannot be followed for so long.</summary>
    public static ShotOrbit? Follow(
        OdeSystem system, double[] start, double period, StateScales scales, CancellationToken cancellation)
    {
        var orbit = new ShotOrbit(system, scales);
        return orbit.TryFollow(start, period, cancellation) ? orbit : null;
    }

    /// <summary>The product of the steps' matrices, as a matrix of moderate size and the logarithm of a factor.</summary>
    public static (Matrix<double> Matrix, double LogFactor) Product(IReadOnlyList<double[]> steps, int dimension)
    {
        double[] product = Identity(dimension);
        double[] next = new double[product.Length];
        double logFactor = 0;
        foreach (double[] step in steps)
        {
            Multiply(step, product, next, dimension);
            double size = Math.Max(next.Max(), -next.Min());
            logFactor += Math.Log(size);
            for (int entry = 0; entry < next.Length; entry++)
            {
                product[entry] = next[entry] / size;
            }
        }

        return (Eigenpairs.Square(product), logFactor);
    }

    /// <summary>The velocity at a sample, in the scaled variables.</summary>
    public double[] ScaledVelocity(Index sample) => [.. Curve.Slope(sample).ToArray().Zip(Scales.Sizes, (v, size) => v / size)];

    /// <summary>The Jacobian of the scaled variables. The next call overwrites it.</summary>
    public ReadOnlySpan<double> JacobianAt(ReadOnlySpan<double> state)
    {
        _system.Derivatives.Evaluate(state, Scales.Sizes, _jacobian);
        Scales.Balance(_jacobian);
        return _jacobian;
    }

    private static double[] Identity(int dimension) =>
        [.. Enumerable.Range(0, dimension * dimension).Select(entry => entry % (dimension + 1) == 0 ? 1.0 : 0)];

    private static void Multiply(ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> product, int order)
    {
        for (int row = 0; row < order; row++)
        {
            for (int column = 0; column < order; column++)
            {
                double sum = 0;
                for (int k = 0; k < order; k++)
                {
                    sum += left[(row * order) + k] * right[(k * order) + column];
                }

                product[(row * order) + column] = sum;
            }
        }
    }

    private bool TryFollow(double[] start, double period, CancellationToken cancellation)
    {
        double[] identity = Identity(Dimension);
        double[] state = [.. start, .. identity];
        double[] tolerances =
            [.. Scales.Sizes.Select(size => StateTolerance * size), .. identity.Select(_ => MatrixTolerance)];
        var stepper = new Stepper(new DormandPrince(state.Length), Variational, state, RoundOff, tolerances)
        {
            MaxStep = period / FewestSteps,
        };
        Curve.Add(0, start, stepper.Rate[..Dimension]);
        while (stepper.Time < period)
        {
            cancellation.ThrowIfCancellationRequested();
            if (Propagators.Count == MostSteps || !stepper.TryStep(period))
            {
                return false;
            }

            Curve.Add(stepper.Time, stepper.State[..Dimension], stepper.Rate[..Dimension]);
            double[] propagator = stepper.State[Dimension..].ToArray();
            Propagators.Add(_system.Switches.Count == 0 ? propagator : AcrossSwitch(propagator, Curve[^2].ToArray(), Curve[^1].ToArray()));
            stepper.State[..Dimension].CopyTo(state);
            stepper.MoveTo(state);
        }

        return true;
    }

    /// <summary>
    /// A neighbour meets a jump of the field a little sooner or later, which the Jacobian does not show. The saltation
    /// matrix adds that to a step's own.
    /// </summary>
    private double[] AcrossSwitch(double[] propagator, double[] from, double[] to)
    {
        if (_system.Switches.NormalBetween(from, to) is not { } normal
            || FieldJump.Between(_system.Evaluate, from, to, Scales.Sizes) is not { } jump)
        {
            return propagator;
        }

        double[] saltation = Identity(Dimension);
        double speed = Vectors.Dot(normal, jump.Before);
        for (int entry = 0; entry < saltation.Length; entry++)
        {
            (int row, int column) = Math.DivRem(entry, Dimension);
            saltation[entry] += (jump.After[row] - jump.Before[row]) / Scales.Sizes[row] * normal[column] * Scales.Sizes[column] / speed;
        }

        double[] product = new double[propagator.Length];
        Multiply(saltation, propagator, product, Dimension);
        return product;
    }

    private void Variational(ReadOnlySpan<double> state, Span<double> rate)
    {
        _system.Evaluate(state[..Dimension], rate[..Dimension]);
        Multiply(JacobianAt(state[..Dimension]), state[Dimension..], rate[Dimension..], Dimension);
    }
}
