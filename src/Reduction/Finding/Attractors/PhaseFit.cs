using System.Numerics;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Solvers.Hermitian;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>A phase on some grid, with its error on the runs that it is tuned on.</summary>
internal sealed record FittedPhase(SparseField Field, Oscillation AtHorizon);

/// <summary>What a fit weighs against its error.</summary>
/// <param name="Stiffness">The weight of roughness, in rows: a spline that fewer touch follows its neighbours.</param>
/// <param name="AliasCost">
/// What the residual charges a field that turns once more in the horizon, in squared errors of the guess.
/// </param>
internal readonly record struct Smoothing(double Stiffness, double AliasCost);

/// <summary>
/// Fits phases on one grid. It minimises the forecast error over the horizon T itself, with a little of the residual of
/// H·∇c = bc: the error alone cannot tell b from b + 2πi/T. That is the lowest mode of a Hermitian pencil.
/// </summary>
internal sealed class PhaseFit : IDisposable
{
    /// <summary>The least weight of T² |H·∇c - bc|² beside that of the squared error.</summary>
    private const double LeastResidualWeight = 3e-4;

    /// <summary>
    /// A field whose error over one row is more than so many times that over the horizon has another frequency.
    /// </summary>
    private const double AliasRatio = 2;
    private const double HarmlessError = 0.03;

    /// <summary>The iteration also ends at this error, which is that of the runs.</summary>
    private const double SettledError = 3e-6;

    /// <summary>
    /// The form of the error is about M for all but a few fields. So the preconditioner is M, with the penalty and this much more of
    /// T² K than the residual has. It is real, and an eighth as dear to factor as a complex one.
    /// </summary>
    private const double PreconditionerWeight = 7e-4;

    /// <summary>The iteration ends when a step lowers the squared error by less than this part.</summary>
    private const double LeastGain = 2e-3;

    private const int MostSteps = 25;

    private readonly ScatteredForms _forms;
    private readonly LagForm _errors;
    private readonly EvenRuns _tune;
    private readonly int _lag;
    private readonly double _horizon;

    public PhaseFit(SplineSpace space, EvenRuns fit, EvenRuns tune, int lag, Search search)
    {
        _forms = ScatteredForms.Assemble(space, fit.Points, search.Team, search.Options.MemoryLimit);
        _errors = new(_forms.Values, fit, lag, search.Team);
        _tune = tune;
        _lag = lag;
        _horizon = lag * fit.Spacing;
    }

    /// <summary>Improves on a guess, which is given by its value at each row of the runs to fit.</summary>
    /// <param name="guess">NaN where it is not known.</param>
    /// <param name="known">The frequency of the guess, and its error.</param>
    /// <param name="smoothing">What to weigh against the error.</param>
    public FittedPhase Improve(Complex[] guess, Oscillation known, Smoothing smoothing)
    {
        double squaredError = Math.Min(1, known.Error * known.Error);
        double penalty = smoothing.Stiffness * squaredError / guess.Length;
        double residualWeight = Math.Max(LeastResidualWeight, smoothing.AliasCost * squaredError / (Math.Tau * Math.Tau));
        double frequency = known.Frequency;
        double squaredHorizon = _horizon * _horizon;
        Complex[] coefficients = _forms.Values.Moments(guess);
        var preconditioner = new FormWeights(Rate: 0, (PreconditionerWeight + residualWeight) * squaredHorizon, Mass: 1, penalty);
        using var factor = new FormFactor<float>(_forms, preconditioner);
        factor.Solve([coefficients]);

        // The frequency is corrected once the field is roughly right, and again at the end.
        foreach (double leastGain in new[] { 10 * LeastGain, LeastGain })
        {
            coefficients = Minimise(coefficients, new(new(0, frequency), residualWeight * squaredHorizon, 0, penalty), factor, leastGain);
            frequency += (_errors.Correlation(coefficients) / Multiplier(frequency)).Phase / _horizon;
        }

        SparseField field = _forms.Splines.Field(coefficients, isComplex: true).Widened();
        double ErrorOver(int lag) => ForecastError.Of(field, new(0, frequency), _tune, lag, _forms.Team).Error;
        double error = ErrorOver(_lag);
        error = ErrorOver(1) is > HarmlessError and double early && early > AliasRatio * error ? early : error;
        return new(field, new(frequency, error, _horizon));
    }

    public void Dispose() => _forms.Dispose();

    private Complex Multiplier(double frequency) => Complex.FromPolarCoordinates(1, frequency * _horizon);

    private Complex[] Minimise(Complex[] start, FormWeights weights, FormFactor<float> factor, double leastGain)
    {
        Complex[] constant = [.. Enumerable.Repeat(Complex.One, _forms.Unknowns)];
        var iteration = new HermitianIteration(Multiply, factor.Solve, [start], constant);
        double before = double.PositiveInfinity;
        for (int step = 0; step < MostSteps && iteration.Modes is [var mode]; step++)
        {
            if (mode.Quotient >= (1 - leastGain) * before || mode.Quotient < SettledError * SettledError)
            {
                break;
            }

            before = mode.Quotient;
            iteration.Step();
        }

        return iteration.Modes is [var best] ? best.Vector : start;

        PencilVector Multiply(Complex[] vector)
        {
            PencilVector product = _forms.Multiply(weights, vector);
            ComplexVectors.AddMultiple(1, _errors.Multiply(vector, Multiplier(weights.Rate.Imaginary)), product.Form);
            return product;
        }
    }
}
