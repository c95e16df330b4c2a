using System.Runtime.CompilerServices;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Runs;

/// <summary>
/// Smooths and differentiates one variable of a record, by a polynomial that is fitted to the nearest rows of the same
/// stretch. It needs no even spacing.
/// </summary>
internal sealed class LocalPolynomial
{
    /// <summary>A stretch needs so many rows: one more than the polynomial has terms, to tell noise from signal.</summary>
    public const int FewestRows = Terms + 1;

    private const int Terms = 5;
    private const int MostRows = 300;
    private const int Trials = 600;
    private const double Growth = 1.35;

    private readonly TrajectoryRecord _record;
    private readonly int _axis;

    /// <summary>Chooses the number of rows that best predicts a row that is left out.</summary>
    public LocalPolynomial(TrajectoryRecord record, int axis, IReadOnlyList<Range> stretches)
    {
        _record = record;
        _axis = axis;
        int stride = 1 + (record.Count / Trials);
        (int Row, Range Stretch)[] trials =
        [
            .. from stretch in stretches
               from row in Enumerable.Range(stretch.Start.Value + 2, stretch.End.Value - stretch.Start.Value - 4)
               where row % stride == 0
               select (row, stretch),
        ];
        Rows = FewestRows;
        Noise = double.PositiveInfinity;
        for (int rows = FewestRows; rows <= MostRows && rows <= 3 * Rows; rows = (int)(Growth * rows))
        {
            double error = Statistics.Rms(trials.Length, trial => MissAt(trials[trial].Row, trials[trial].Stretch, rows));
            if (error < Noise)
            {
                Noise = error;
                Rows = rows;
            }
        }
    }

    /// <summary>The rows of each fit.</summary>
    public int Rows { get; }

    /// <summary>The root mean square error with which a row is predicted from its neighbours.</summary>
    public double Noise { get; }

    /// <summary>The value and the rate at a time, which lies beside a row of a stretch.</summary>
    public (double Value, double Rate) At(double time, int row, Range stretch) => Fit(time, row, stretch, Rows, leftOut: -1);

    /// <summary>Gaussian elimination, which needs no pivoting since the matrix is positive definite.</summary>
    private static void Solve(ReadOnlySpan<double> powerSums, Span<double> coefficients)
    {
        Span<double> matrix = stackalloc double[Terms * Terms];
        for (int row = 0; row < Terms; row++)
        {
            powerSums.Slice(row, Terms).CopyTo(matrix[(row * Terms)..]);
        }

        for (int pivot = Terms - 1; pivot > 0; pivot--)
        {
            for (int row = 0; row < pivot; row++)
            {
                double multiple = matrix[(row * Terms) + pivot] / matrix[pivot * (Terms + 1)];
                coefficients[row] -= multiple * coefficients[pivot];
                for (int column = 0; column < pivot; column++)
                {
                    matrix[(row * Terms) + column] -= multiple * matrix[(pivot * Terms) + column];
                }
            }
        }

        coefficients[0] /= matrix[0];
        coefficients[1] = (coefficients[1] - (matrix[Terms] * coefficients[0])) / matrix[Terms + 1];
    }

    private double ValueIn(int row) => _record.States.Span[(row * _record.Dimension) + _axis];

    private double MissAt(int row, Range stretch, int rows) =>
        Fit(_record.Times.Span[row], row, stretch, rows + 1, leftOut: row).Value - ValueIn(row);

    [MethodImpl(Simd.Hot)]
    private (double Value, double Rate) Fit(double time, int row, Range stretch, int rows, int leftOut)
    {
        ReadOnlySpan<double> times = _record.Times.Span;
        rows = Math.Min(rows, stretch.End.Value - stretch.Start.Value);
        int first = Math.Clamp(row - ((rows - 1) / 2), stretch.Start.Value, stretch.End.Value - rows);
        double unit = (times[first + rows - 1] - times[first]) / 2;
        double level = ValueIn(first);
        Span<double> powerSums = stackalloc double[(2 * Terms) - 1];
        Span<double> coefficients = stackalloc double[Terms];
        for (int near = first; near < first + rows; near++)
        {
            double offset = (times[near] - time) / unit;
            double value = ValueIn(near) - level;
            double power = near == leftOut ? 0 : 1;
            for (int order = 0; order < powerSums.Length; order++, power *= offset)
            {
                powerSums[order] += power;
                if (order < Terms)
                {
                    coefficients[order] += power * value;
                }
            }
        }

        Solve(powerSums, coefficients);
        return (level + coefficients[0], coefficients[1] / unit);
    }
}
