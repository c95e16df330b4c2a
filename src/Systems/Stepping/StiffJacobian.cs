using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The Jacobian J that a stiff method iterates with, and its factors. It is held in units of the variables' sizes, so
/// that neither the pivots nor the estimates of its rates depend on the problem's units.
/// </summary>
internal sealed class StiffJacobian
{
    /// <summary>Up to this size a dense factor is the quicker.</summary>
    private const int MostAlwaysDense = 24;

    /// <summary>With more than this part of its entries, a sparse factor would fill in anyway.</summary>
    private const double DensePart = 0.2;

    private const double MachineEpsilon = 2.2e-16;

    /// <summary>A real part below this part of the largest entry may be the round-off of 0.</summary>
    private const double NeutralPart = 1e-9;

    private readonly SparseJacobian _source;
    private readonly int _dimension;
    private readonly double[] _values;
    private readonly double[] _units;
    private readonly ShiftedMatrix _real;
    private readonly ShiftedMatrix _complex;

    /// <param name="source">The entries.</param>
    /// <param name="dimension">The number of variables.</param>
    /// <param name="needsSign">Whether <see cref="Sign"/> is wanted, which takes a dense real factor.</param>
    public StiffJacobian(SparseJacobian source, int dimension, bool needsSign = false)
    {
        bool isDense = dimension <= MostAlwaysDense || source.Count > DensePart * dimension * dimension;
        _source = source;
        _dimension = dimension;
        _values = new double[source.Count];
        _units = new double[dimension];
        _real = new(source, dimension, isComplex: false, isDense || needsSign);
        _complex = new(source, dimension, isComplex: true, isDense);
        RateRoundOff = new double[dimension];
    }

    /// <summary>Whether a new Jacobian and its factors cost less than the iterations that an old one adds.</summary>
    public bool IsCheap => _dimension <= MostAlwaysDense;

    /// <summary>What rounding the variables does to each rate.</summary>
    public double[] RateRoundOff { get; }

    /// <summary>Of the determinant with the real shift.</summary>
    public int? Sign => _real.Sign;

    /// <summary>The operations of a factorisation, in those of one product with J.</summary>
    public double FactorWork => _complex.Entries * _complex.Entries / (8.0 * _dimension) / (_source.Count + _dimension);

    /// <summary>Evaluates J at the start of a step. An infinite slope, as of √x at 0, is left out.</summary>
    [MethodImpl(Simd.Hot)]
    public void Linearise(TrialStep step)
    {
        step.WriteSizes(_units);
        _source.Evaluate(step.Before, _units, _values);
        Array.Clear(RateRoundOff);
        for (int k = 0; k < _values.Length; k++)
        {
            int row = _source.Rows[k];
            int column = _source.Columns[k];
            double slope = double.IsFinite(_values[k]) ? _values[k] : 0;
            RateRoundOff[row] += MachineEpsilon * Math.Abs(slope * step.Before[column]);
            _values[k] = slope * _units[column] / _units[row];
        }
    }

    /// <summary>Factors shift·I - J for both shifts. False if one is singular.</summary>
    public bool TryFactor(double real, Complex complex) => _real.TryFactor(_values, real) && _complex.TryFactor(_values, complex);

    /// <summary>Overwrites a right-hand side with the solution for the real shift.</summary>
    [MethodImpl(Simd.Hot)]
    public void SolveReal(double[] vector)
    {
        for (int i = 0; i < vector.Length; i++)
        {
            vector[i] /= _units[i];
        }

        _real.Solve(vector);
        for (int i = 0; i < vector.Length; i++)
        {
            vector[i] *= _units[i];
        }
    }

    /// <summary>The same for the complex shift, on pairs of real and imaginary parts.</summary>
    [MethodImpl(Simd.Hot)]
    public void SolveComplex(double[] pairs)
    {
        for (int i = 0; i < pairs.Length; i++)
        {
            pairs[i] /= _units[i / 2];
        }

        _complex.Solve(pairs);
        for (int i = 0; i < pairs.Length; i++)
        {
            pairs[i] *= _units[i / 2];
        }
    }

    /// <summary>About the spectral radius, by power iteration.</summary>
    public double FastestRate()
    {
        // A complex pair makes the growth swing, so the result is the geometric mean over the last iterations.
        const int Discarded = 4;
        const int Averaged = 4;
        double[] direction = [.. Enumerable.Range(0, _dimension).Select(i => Math.Cos(1 + (2.4 * i * i)))];
        double[] image = new double[_dimension];
        double logGrowth = 0;
        for (int iteration = 0; iteration < Discarded + Averaged; iteration++)
        {
            Array.Clear(image);
            for (int k = 0; k < _values.Length; k++)
            {
                image[_source.Rows[k]] += _values[k] * direction[_source.Columns[k]];
            }

            double norm = Vectors.Largest(image);
            if (!double.IsNormal(norm))
            {
                return 0;
            }

            Vectors.Blend(0, direction, 1 / norm, image);
            logGrowth += iteration < Discarded ? 0 : Math.Log(norm) / Averaged;
        }

        return Math.Exp(logGrowth);
    }

    /// <summary>The largest eigenvalue in size of those that grow by a factor e within a time, or 0.</summary>
    /// <param name="time">It is negative in a run backwards.</param>
    public double FastestGrowingRate(double time)
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense(_dimension, _dimension);
        for (int k = 0; k < _values.Length; k++)
        {
            matrix[_source.Rows[k], _source.Columns[k]] = _values[k];
        }

        Complex[] rates = BalancedEigenvalues.Of(matrix);
        double neutral = NeutralPart * rates.Select(rate => rate.Magnitude).DefaultIfEmpty().Max();
        return rates
            .Where(rate => rate.Real * time > 1 && Math.Abs(rate.Real) > neutral)
            .Select(rate => rate.Magnitude)
            .DefaultIfEmpty()
            .Max();
    }
}
