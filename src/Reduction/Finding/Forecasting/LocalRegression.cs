using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Forecasting;

/// <summary>One observation. Rows of one <paramref name="Group"/> may depend on each other.</summary>
internal sealed record RegressionRow(double[] Inputs, double[] Outputs, int Group);

/// <summary>
/// The conditional mean and spread of some outputs, by a linear fit to the nearest rows. Their number is chosen, and the
/// spread is calibrated, by predicting rows from the other groups.
/// </summary>
internal sealed class LocalRegression
{
    /// <summary>The fewest neighbours for each coefficient of the fit.</summary>
    private const int NeighboursPerTerm = 6;

    /// <summary>The neighbours are doubled up to so many times.</summary>
    private const int Doublings = 5;

    private const int TrialRows = 200;

    /// <summary>
    /// Keeps the fit level along directions in which the neighbours hardly differ, as a part of their scatter.
    /// </summary>
    private const double Ridge = 1e-5;

    private readonly RegressionRow[] _rows;
    private readonly Axis?[] _periodic;
    private readonly double[] _scales;

    /// <summary>The scaled inputs, by input and then by row.</summary>
    private readonly double[][] _columns;

    private readonly int _neighbours;
    private readonly double[] _widening;

    private LocalRegression(RegressionRow[] rows, Axis?[] periodic)
    {
        _rows = rows;
        _periodic = periodic;
        double[][] columns = [.. rows[0].Inputs.Select((_, input) => Array.ConvertAll(rows, row => row.Inputs[input]))];
        _scales = Array.ConvertAll(columns, ScaleOf);
        _columns = [.. columns.Select((column, input) => Vectors.Scaled(column, 1 / _scales[input]))];
        (_neighbours, _widening) = CrossValidate();
    }

    private int Terms => _scales.Length + 1;

    /// <summary>Null if there are too few rows.</summary>
    /// <param name="rows">The observations.</param>
    /// <param name="periodic">For each output, its axis if it is an angle.</param>
    public static LocalRegression? TryFit(RegressionRow[] rows, Axis?[] periodic) =>
        rows.Length > 0 && rows.Length >= 2 * NeighboursPerTerm * (rows[0].Inputs.Length + 1) ? new(rows, periodic) : null;

    public void Predict(double[] inputs, double[] mean, double[] spread)
    {
        double[] point = Scaled(inputs);
        Fit(point, Nearest(point, _neighbours, leftOut: null), mean, spread);
        for (int output = 0; output < spread.Length; output++)
        {
            spread[output] *= _widening[output];
        }
    }

    /// <summary>Nearly the whole range. An amplitude is close to 0 in most rows, and may have a pole in a few.</summary>
    private static double ScaleOf(double[] values)
    {
        const double Tail = 0.005;
        double[] sorted = Statistics.Sorted(values);
        return Statistics.Quantile(sorted, 1 - Tail) - Statistics.Quantile(sorted, Tail) is > 0 and double range ? range : 1;
    }

    private double[] Scaled(double[] inputs) => [.. inputs.Select((value, input) => value / _scales[input])];

    /// <summary>On a periodic axis, it is the shorter way round.</summary>
    private double Difference(int output, double left, double right) =>
        _periodic[output] is { } axis ? Math.IEEERemainder(left - right, axis.Length) : left - right;

    /// <summary>The best number of neighbours, and for each output the factor by which its spread falls short.</summary>
    private (int Neighbours, double[] Widening) CrossValidate()
    {
        int outputs = _periodic.Length;
        int[] counts = [.. Enumerable.Range(0, Doublings + 1).Select(doublings => (NeighboursPerTerm * Terms) << doublings)];
        double[][] errors = SmallMatrix.Zeros(counts.Length, outputs);
        double[][] spreads = SmallMatrix.Zeros(counts.Length, outputs);
        double[] mean = new double[outputs];
        double[] spread = new double[outputs];
        for (int trial = 0; trial < TrialRows; trial++)
        {
            RegressionRow row = _rows[(int)((long)trial * _rows.Length / TrialRows)];
            double[] point = Scaled(row.Inputs);
            int[] nearest = Nearest(point, counts[^1], row.Group);
            for (int choice = 0; choice < counts.Length && nearest.Length >= counts[0]; choice++)
            {
                Fit(point, nearest[..Math.Min(counts[choice], nearest.Length)], mean, spread);
                for (int output = 0; output < outputs; output++)
                {
                    errors[choice][output] += Math.Pow(Difference(output, mean[output], row.Outputs[output]), 2);
                    spreads[choice][output] += Math.Pow(spread[output], 2);
                }
            }
        }

        // The product of the errors weighs the outputs alike, whatever their units.
        int best = Enumerable.Range(0, counts.Length).MinBy(choice => errors[choice].Where(sum => sum > 0).Sum(Math.Log));
        double Widening(double error, int output) => error > spreads[best][output] && spreads[best][output] > 0
            ? Math.Sqrt(error / spreads[best][output])
            : 1;
        return (counts[best], [.. errors[best].Select(Widening)]);
    }

    /// <summary>The nearest first.</summary>
    private int[] Nearest(double[] point, int count, int? leftOut)
    {
        double[] distances = new double[_rows.Length];
        for (int input = 0; input < point.Length; input++)
        {
            double[] column = _columns[input];
            for (int row = 0; row < distances.Length; row++)
            {
                double difference = column[row] - point[input];
                distances[row] += difference * difference;
            }
        }

        // The farthest of those kept so far is at the head.
        PriorityQueue<int, double> kept = new(count + 1);
        double farthest = double.PositiveInfinity;
        for (int row = 0; row < distances.Length; row++)
        {
            if (distances[row] <= farthest && _rows[row].Group != leftOut)
            {
                kept.Enqueue(row, -distances[row]);
                if (kept.Count > count)
                {
                    farthest = distances[kept.Dequeue()];
                }
            }
        }

        return [.. kept.UnorderedItems.Select(item => item.Element).OrderBy(row => distances[row])];
    }

    private void Fit(double[] point, int[] neighbours, double[] mean, double[] spread)
    {
        // With centred inputs the mean and the slopes are separate fits.
        double[][] design = [.. _columns.Select(column => Array.ConvertAll(neighbours, row => column[row]))];
        double[] offset = [.. design.Select((values, input) => point[input] - Statistics.Mean(values))];
        design = Array.ConvertAll(design, Statistics.Centred);
        DenseLu normal = NormalEquations(design);
        double[] weighted = [.. offset];
        normal.Solve(weighted);
        double leverage = (1.0 / neighbours.Length) + Vectors.Dot(offset, weighted);
        for (int output = 0; output < mean.Length; output++)
        {
            double centre = Centre(output, neighbours);
            double[] values = Array.ConvertAll(neighbours, row => Difference(output, _rows[row].Outputs[output], centre));
            double[] residuals = Statistics.Centred(values);
            double[] slopes = Array.ConvertAll(design, inputs => Vectors.Dot(inputs, residuals));
            normal.Solve(slopes);
            Vectors.AddMultiple(-1, SmallMatrix.Combine(slopes, design), residuals);
            mean[output] = Wrapped(output, centre + Statistics.Mean(values) + Vectors.Dot(slopes, offset));
            spread[output] = Vectors.Norm(residuals) * Math.Sqrt((1 + leverage) / (neighbours.Length - Terms));
        }
    }

    private static DenseLu NormalEquations(double[][] design)
    {
        var normal = new DenseLu(design.Length);
        double scatter = design.Sum(inputs => Vectors.Dot(inputs, inputs));
        for (int row = 0; row < design.Length; row++)
        {
            for (int column = 0; column < design.Length; column++)
            {
                normal.Rows[row][column] = Vectors.Dot(design[row], design[column]);
            }

            normal.Rows[row][row] += scatter > 0 ? Ridge * scatter : 1;
        }

        normal.Factor();
        return normal;
    }

    /// <summary>A value to measure an output from: for an angle, its circular mean.</summary>
    private double Centre(int output, int[] neighbours)
    {
        if (_periodic[output] is not { } axis)
        {
            return _rows[neighbours[0]].Outputs[output];
        }

        double[] angles = Array.ConvertAll(neighbours, row => Math.Tau * _rows[row].Outputs[output] / axis.Length);
        return Math.Atan2(angles.Sum(Math.Sin), angles.Sum(Math.Cos)) * axis.Length / Math.Tau;
    }

    private double Wrapped(int output, double value) =>
        _periodic[output] is { } axis ? value - (axis.Length * Math.Floor((value - axis.Min) / axis.Length)) : value;
}
