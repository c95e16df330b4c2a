using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The L-stable collocation method of order 5 at Radau's three points. Its stages are found by simplified Newton steps,
/// split into a real and a complex system as in Hairer and Wanner, Solving Ordinary Differential Equations II, IV.8.
/// </summary>
/// <remarks>
/// The error that is controlled is that of the collocation cubic within the step, found from its defect. The usual
/// estimate sees only the step's end, which for a very stiff variable is right however wrong the dense output is.
/// </remarks>
internal sealed class RadauIIA(int dimension, StiffJacobian jacobian) : StepMethod
{
    private const int Stages = 3;
    private const int MostIterations = 8;

    /// <summary>The error left in the stages, as a part of the tolerance. Unlike the cubic's, it adds up.</summary>
    private const double NewtonTolerance = 3e-3;

    /// <summary>Corrections that stop shrinking below this part of the tolerance are round-off.</summary>
    private const double NewtonNoise = 0.3;

    /// <summary>A dear Jacobian is kept while the corrections shrink by this factor, but for so many steps at most.</summary>
    private const double QuickContraction = 0.02;
    private const int OldestJacobian = 16;

    /// <summary>The part of the step at which the cubic errs most, about.</summary>
    private const double Probe = 0.4;

    /// <summary>The defect there, as a part of that at the start.</summary>
    private const double ProbeToStart = 0.36;

    private static readonly double[] Nodes = [(4 - Math.Sqrt(6)) / 10, (4 + Math.Sqrt(6)) / 10, 1];

    // The eigenvalues of the inverse of the method's matrix, then its eigenvectors and their inverse.
    private static readonly double RealRate = 3 + Math.Cbrt(9) - Math.Cbrt(3);
    private static readonly Complex ComplexRate =
        new(3 + ((Math.Cbrt(3) - Math.Cbrt(9)) / 2), -Math.Sqrt(3) * (Math.Cbrt(3) + Math.Cbrt(9)) / 2);

    private static readonly double[][] FromModes =
    [
        [0.09443876248897524, -0.14125529502095421, 0.03002919410514742],
        [0.25021312296533332, 0.20412935229379994, -0.38294211275726192],
        [1, 1, 0],
    ];

    private static readonly double[][] ToModes =
    [
        [4.17871859155190428, 0.32768282076106237, 0.52337644549944951],
        [-4.17871859155190428, -0.32768282076106237, 0.47662355450055044],
        [0.50287263494578682, -2.57192694985560522, 0.59603920482822492],
    ];

    /// <summary>Each stage's state, less that at the start.</summary>
    private readonly double[][] _stages = SmallMatrix.Zeros(Stages, dimension);
    private readonly double[][] _rates = SmallMatrix.Zeros(Stages, dimension);
    private readonly double[][] _corrections = SmallMatrix.Zeros(Stages, dimension);
    private readonly double[] _real = new double[dimension];
    private readonly double[] _pairs = new double[2 * dimension];
    private readonly double[] _state = new double[dimension];

    // The cubic of the last attempt that converged, and that of the step before, which gives the first guess.
    private Cubic _cubic = new(dimension);
    private Cubic _previous = new(dimension);
    private double _factoredSize = double.NaN;
    private double _contraction;

    /// <summary>The steps since the Jacobian was evaluated.</summary>
    private int _age = OldestJacobian;

    public override StepSizeControl Control { get; } =
        new(ErrorOrder: 4, Safety: 0.85, LeastFactor: 0.2, MostFactor: 6) { LeastGrowth = jacobian.IsCheap ? 0 : 1.3 };

    /// <summary>
    /// Whether to refuse a step that is longer than the time of a mode that grows. It would turn that mode back, and
    /// settle on a state that repels.
    /// </summary>
    public bool FollowsGrowth { get; init; }

    public long Jacobians { get; private set; }

    public long Factorisations { get; private set; }

    public override void Prepare(TrialStep step)
    {
        if (_cubic.EndsAt(step.Before))
        {
            (_previous, _cubic) = (_cubic, _previous);
        }

        _age++;
        if (jacobian.IsCheap || _age > OldestJacobian || _contraction > QuickContraction || !_previous.EndsAt(step.Before))
        {
            Linearise(step);
        }
    }

    [MethodImpl(Simd.Hot)]
    public override bool Attempt(VectorField field, TrialStep step)
    {
        if (!TryFactor(step))
        {
            return false;
        }

        if (!TrySolveStages(field, step))
        {
            if (_age == 0)
            {
                return false;
            }

            Linearise(step);
            return Attempt(field, step);
        }

        _cubic.Fit(_stages, step);
        EstimateError(field, step);
        return true;
    }

    public override DenseStep Interpolant(double start, TrialStep step) => DenseStep.Cubic(start, step, _cubic.Bend, _cubic.Twist);

    [MethodImpl(Simd.Inline)]
    private static double Combine(double[] weights, double first, double second, double third) =>
        (weights[0] * first) + (weights[1] * second) + (weights[2] * third);

    private void Linearise(TrialStep step)
    {
        jacobian.Linearise(step);
        Jacobians++;
        _age = 0;
        _factoredSize = double.NaN;
    }

    private bool TryFactor(TrialStep step)
    {
        if (step.Size == _factoredSize)
        {
            return true;
        }

        Factorisations++;
        _factoredSize = double.NaN;
        if (!jacobian.TryFactor(RealRate / step.Size, ComplexRate / step.Size) || (FollowsGrowth && jacobian.Sign < 0))
        {
            return false;
        }

        _factoredSize = step.Size;
        AllowForRoundOff(step);
        return true;
    }

    /// <summary>
    /// A stiff variable forgets the round-off of its rate at once, so that goes through the same matrix as the error.
    /// Its signs are not known, and two patterns are tried.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AllowForRoundOff(TrialStep step)
    {
        Array.Clear(step.RoundOff);
        foreach (int alternation in (ReadOnlySpan<int>)[1, -1])
        {
            for (int i = 0; i < dimension; i++)
            {
                _real[i] = (i % 2 == 0 ? 1 : alternation) * Math.Max(step.RateRoundOff[i], jacobian.RateRoundOff[i]);
            }

            jacobian.SolveReal(_real);
            for (int i = 0; i < dimension; i++)
            {
                step.RoundOff[i] = Math.Max(step.RoundOff[i], RealRate * Math.Abs(_real[i]));
            }
        }
    }

    /// <summary>It takes two corrections to see that they shrink, which a Jacobian that is far too large would hide.</summary>
    [MethodImpl(Simd.Hot)]
    private bool TrySolveStages(VectorField field, TrialStep step)
    {
        Guess(step);
        double last = Correct(field, step);
        for (int iteration = 1; iteration < MostIterations && last > 0; iteration++)
        {
            double correction = Correct(field, step);
            _contraction = correction / last;
            if (!(_contraction < 1))
            {
                return correction < NewtonNoise && _age == 0;
            }

            if (correction * _contraction / (1 - _contraction) < NewtonTolerance)
            {
                return true;
            }

            last = correction;
        }

        return last == 0;
    }

    [MethodImpl(Simd.Hot)]
    private void Guess(TrialStep step)
    {
        double ratio = step.Size / _previous.Size;
        bool continues = _previous.EndsAt(step.Before) && ratio <= 2 * Control.MostFactor;
        for (int stage = 0; stage < Stages; stage++)
        {
            double part = 1 + (Nodes[stage] * ratio);
            for (int i = 0; i < dimension; i++)
            {
                _stages[stage][i] = continues ? _previous.Value(i, part) - _previous.Change[i] : 0;
            }
        }
    }

    /// <summary>One Newton step. It returns its length in units of the tolerance.</summary>
    [MethodImpl(Simd.Hot)]
    private double Correct(VectorField field, TrialStep step)
    {
        for (int stage = 0; stage < Stages; stage++)
        {
            for (int i = 0; i < dimension; i++)
            {
                _state[i] = step.Before[i] + _stages[stage][i];
            }

            field(_state, _rates[stage]);
        }

        double realShift = RealRate / step.Size;
        Complex complexShift = ComplexRate / step.Size;
        for (int i = 0; i < dimension; i++)
        {
            _real[i] = Mode(_rates, 0, i) - (realShift * Mode(_stages, 0, i));
            Complex shifted = complexShift * new Complex(Mode(_stages, 1, i), Mode(_stages, 2, i));
            _pairs[2 * i] = Mode(_rates, 1, i) - shifted.Real;
            _pairs[(2 * i) + 1] = Mode(_rates, 2, i) - shifted.Imaginary;
        }

        jacobian.SolveReal(_real);
        jacobian.SolveComplex(_pairs);
        for (int i = 0; i < dimension; i++)
        {
            for (int stage = 0; stage < Stages; stage++)
            {
                _corrections[stage][i] = Combine(FromModes[stage], _real[i], _pairs[2 * i], _pairs[(2 * i) + 1]);
                _stages[stage][i] += _corrections[stage][i];
            }

            step.After[i] = step.Before[i] + _stages[^1][i];
        }

        return Math.Max(step.Norm(_corrections[0]), Math.Max(step.Norm(_corrections[1]), step.Norm(_corrections[2])));

        static double Mode(double[][] stages, int mode, int i) => Combine(ToModes[mode], stages[0][i], stages[1][i], stages[2][i]);
    }

    /// <summary>
    /// The defect at the start sees a jump before the first node. The rate at the end is the cubic's, since the field
    /// would multiply what is left of Newton's error by the stiffness.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void EstimateError(VectorField field, TrialStep step)
    {
        for (int i = 0; i < dimension; i++)
        {
            _state[i] = step.Before[i] + _cubic.Value(i, Probe);
        }

        field(_state, step.Error);
        for (int i = 0; i < dimension; i++)
        {
            step.Error[i] -= _cubic.Rate(i, Probe);
            _real[i] = ProbeToStart * (step.RateBefore[i] - _cubic.Rate(i, 0));
            step.RateAfter[i] = _cubic.Rate(i, 1);
        }

        jacobian.SolveReal(step.Error);
        jacobian.SolveReal(_real);
        for (int i = 0; i < dimension; i++)
        {
            step.Error[i] = Math.MaxMagnitude(step.Error[i], _real[i]);
        }
    }

    /// <summary>The change within a step, in the terms of a <see cref="DenseStep"/>.</summary>
    private sealed class Cubic(int dimension)
    {
        private readonly double[] _end = new double[dimension];

        public double Size { get; private set; }

        public double[] Change { get; } = new double[dimension];

        public double[] Bend { get; } = new double[dimension];

        public double[] Twist { get; } = new double[dimension];

        public bool EndsAt(double[] state) => Size != 0 && _end.AsSpan().SequenceEqual(state);

        [MethodImpl(Simd.Hot)]
        public void Fit(double[][] stages, TrialStep step)
        {
            Size = step.Size;
            step.After.CopyTo(_end, 0);
            for (int i = 0; i < dimension; i++)
            {
                Change[i] = stages[2][i];
                double first = ((stages[0][i] / Nodes[0]) - Change[i]) / (1 - Nodes[0]);
                double second = ((stages[1][i] / Nodes[1]) - Change[i]) / (1 - Nodes[1]);
                Twist[i] = (second - first) / (Nodes[1] - Nodes[0]);
                Bend[i] = first - (Nodes[0] * Twist[i]);
            }
        }

        [MethodImpl(Simd.Inline)]
        public double Value(int i, double u) => u * (Change[i] + ((1 - u) * (Bend[i] + (u * Twist[i]))));

        [MethodImpl(Simd.Inline)]
        public double Rate(int i, double u) =>
            (Change[i] + ((1 - (2 * u)) * (Bend[i] + (u * Twist[i]))) + (u * (1 - u) * Twist[i])) / Size;
    }
}
