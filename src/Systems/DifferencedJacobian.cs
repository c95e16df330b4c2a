using System.Runtime.CompilerServices;

namespace FemCoarse.Systems;

/// <summary>The Jacobian of a field written in C#, by central differences.</summary>
internal sealed class DifferencedJacobian(OdeSystem system, int[] rows) : Jacobian
{
    /// <summary>The cube root of the machine epsilon, which balances truncation against round-off.</summary>
    private const double RelativeStep = 6e-6;

    /// <summary>A variable near zero is stepped as if it were this part of its scale.</summary>
    private const double LeastMagnitude = 0.1;

    /// <summary>Differences are checked against ones whose steps are this part as long.</summary>
    private const double CheckingPart = 0.25;

    /// <summary>
    /// Sound differences agree to about 1e-10. A row that changes by this part has a truncation error.
    /// </summary>
    private const double MostDisagreement = 1e-4;

    private readonly int _dimension = system.Dimension;

    public override double Noise => 1e-8;

    private int Entries => rows.Length * _dimension;

    public override void Evaluate(ReadOnlySpan<double> state, ReadOnlySpan<double> scales, Span<double> matrix)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(state.Length, _dimension);
        ArgumentOutOfRangeException.ThrowIfNotEqual(matrix.Length, Entries);
        Fill(new CentralDifference(system, rows), state, scales, RelativeStep, matrix);
    }

    [MethodImpl(Simd.Hot)]
    public override void Evaluate(
        ReadOnlySpan<double> states, ReadOnlySpan<double> scales, Span<double> matrices, int count)
    {
        var difference = new CentralDifference(system, rows);
        double[] state = new double[_dimension];
        double[] matrix = new double[Entries];
        for (int point = 0; point < count; point++)
        {
            for (int variable = 0; variable < state.Length; variable++)
            {
                state[variable] = states[(variable * count) + point];
            }

            Fill(difference, state, scales, RelativeStep, matrix);
            for (int entry = 0; entry < matrix.Length; entry++)
            {
                matrices[(entry * count) + point] = matrix[entry];
            }
        }
    }

    public override bool IsAccurate(ReadOnlySpan<double> state, ReadOnlySpan<double> scales)
    {
        var difference = new CentralDifference(system, rows);
        double[] usual = new double[Entries];
        double[] finer = new double[Entries];
        Fill(difference, state, scales, RelativeStep, usual);
        Fill(difference, state, scales, CheckingPart * RelativeStep, finer);
        for (int start = 0; start < usual.Length; start += _dimension)
        {
            double size = 0;
            double disagreement = 0;
            for (int column = 0; column < _dimension; column++)
            {
                size += Math.Abs(finer[start + column]) * scales[column];
                disagreement += Math.Abs(finer[start + column] - usual[start + column]) * scales[column];
            }

            if (disagreement > MostDisagreement * size)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Round-off grows with the variable's magnitude m, and truncation falls with the distance d over which the
    /// equations change. Their sum is least for a step in proportion to the cube root of m d².
    /// </summary>
    private static double StepUnit(double value, double scale)
    {
        double magnitude = Math.Max(Math.Abs(value), LeastMagnitude * scale);
        return magnitude <= scale ? magnitude : scale * Math.Cbrt(magnitude / scale);
    }

    [MethodImpl(Simd.Hot)]
    private void Fill(
        CentralDifference difference,
        ReadOnlySpan<double> state,
        ReadOnlySpan<double> scales,
        double relativeStep,
        Span<double> matrix)
    {
        difference.MoveTo(state);
        for (int column = 0; column < _dimension; column++)
        {
            if (scales.IsEmpty || !(scales[column] > 0))
            {
                var search = new StepSearch(difference, column, state[column]);
                for (int row = 0; row < rows.Length; row++)
                {
                    matrix[(row * _dimension) + column] = search.BestSlope(row);
                }

                continue;
            }

            difference.Take(column, state[column], relativeStep * StepUnit(state[column], scales[column]));
            for (int row = 0; row < rows.Length; row++)
            {
                matrix[(row * _dimension) + column] = difference.Slope(row);
            }
        }
    }
}
