using FemCoarse.Solvers.Dense;

namespace FemCoarse.Solvers.Nonlinear;

/// <summary>
/// Gauss-Newton iteration with Levenberg's damping. While steps are short, one factorisation serves several.
/// </summary>
/// <param name="LeastDamping">It keeps what the residual hardly determines near the first guess.</param>
/// <param name="TargetCost">A cost at which to stop.</param>
/// <param name="LeastGain">A step that is predicted to remove less than this part of the cost is the last.</param>
/// <param name="MostTrials">The most steps, rejected ones included.</param>
internal sealed record GaussNewton(double LeastDamping, double TargetCost, double LeastGain, int MostTrials)
{
    /// <summary>Moves <paramref name="x"/> downhill, and returns the number of steps taken.</summary>
    public int Minimise(ILeastSquares problem, double[] x, CancellationToken cancellation = default)
    {
        var descent = new Descent(this, problem, x, cancellation);
        for (int trial = 0; trial < MostTrials && !descent.IsFinished; trial++)
        {
            descent.TryStep();
        }

        return descent.Steps;
    }

    /// <summary>The state of one minimisation.</summary>
    private sealed class Descent(GaussNewton settings, ILeastSquares problem, double[] x, CancellationToken cancellation)
    {
        /// <summary>The normal matrix serves until the steps since it was formed add up to this.</summary>
        private const double ReuseDistance = 0.02;

        /// <summary>A step this short only changes round-off.</summary>
        private const double NegligibleStep = 1e-14;

        /// <summary>With more than this multiple of the least damping, a small gain says nothing of convergence.</summary>
        private const double LightDamping = 1e3;

        private const double GrowthIfIndefinite = 100;
        private const double GrowthIfRejected = 4;
        private const double FallIfAccepted = 30;

        private readonly BandMatrix _normal = new(problem.Unknowns, problem.Bandwidth);
        private readonly BandMatrix _factor = new(problem.Unknowns, problem.Bandwidth);
        private readonly double[] _gradient = new double[problem.Unknowns];
        private readonly double[] _step = new double[problem.Unknowns];
        private readonly double[] _trial = new double[x.Length];
        private double _cost = problem.Cost(x);
        private double _damping = settings.LeastDamping;

        /// <summary>How far x has moved since the normal matrix was formed.</summary>
        private double _travelled = double.PositiveInfinity;
        private bool _hasGradient;
        private bool _hasFactor;
        private bool _hasConverged;

        public int Steps { get; private set; }

        public bool IsFinished => _hasConverged || _cost <= settings.TargetCost || !double.IsFinite(_cost);

        public void TryStep()
        {
            Linearise();
            _hasFactor = _hasFactor || _factor.TryFactor(_normal, _damping, cancellation);
            if (!_hasFactor)
            {
                _damping *= GrowthIfIndefinite;
                return;
            }

            _gradient.CopyTo(_step, 0);
            _factor.Solve(_step);
            x.CopyTo(_trial, 0);
            problem.SubtractStep(_trial, _step);

            double length = Vectors.Largest(_step);
            double predictedGain = Vectors.Dot(_gradient, _step);
            bool isLightlyDamped = _damping <= LightDamping * settings.LeastDamping;
            _hasConverged = length < NegligibleStep || (isLightlyDamped && predictedGain <= settings.LeastGain * _cost);

            double cost = problem.Cost(_trial);
            if (cost < _cost)
            {
                Accept(cost, length);
            }
            else
            {
                Reject(predictedGain);
            }
        }

        /// <summary>Brings the gradient up to date, and the normal matrix too if x has moved far.</summary>
        private void Linearise()
        {
            if (_travelled > ReuseDistance)
            {
                Array.Clear(_gradient);
                _normal.Clear();
                problem.Linearise(x, _gradient, _normal);
                _travelled = 0;
                _hasFactor = false;
            }
            else if (!_hasGradient)
            {
                Array.Clear(_gradient);
                problem.Linearise(x, _gradient, null);
            }

            _hasGradient = true;
        }

        private void Accept(double cost, double length)
        {
            _trial.CopyTo(x, 0);
            _cost = cost;
            _travelled += length;
            _hasGradient = false;
            Steps++;
            if (_damping > settings.LeastDamping)
            {
                Damp(Math.Max(settings.LeastDamping, _damping / FallIfAccepted));
            }
        }

        private void Reject(double predictedGain)
        {
            if (_travelled > 0)
            {
                // The matrix is from an earlier point, so a fresh one is tried before more damping.
                _travelled = double.PositiveInfinity;
                return;
            }

            // The curvature along the rejected step is the damping that halves it.
            double curvature = predictedGain / Vectors.Dot(_step, _step);
            Damp(Math.Max(GrowthIfRejected * _damping, curvature));
        }

        private void Damp(double damping)
        {
            _damping = damping;
            _hasFactor = false;
        }
    }
}
