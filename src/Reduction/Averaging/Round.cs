namespace FemCoarse.Reduction.Averaging;

/// <summary>What all the lanes did in one leg.</summary>
internal sealed class Round
{
    public Round(FrozenField field, double[][] starts, LaneTally[] lanes)
    {
        int n = field.Dimension, count = field.Quantities.Length;
        (Lanes, Time, Steps) = (lanes, lanes.Min(lane => lane.Time), lanes.Max(lane => lane.Steps));
        (Means, Scatter, Rms) = (new double[count], new double[count], new double[field.Rows]);
        (Sizes, Ranges, Travel) = (new double[n], new double[n], new double[n]);
        foreach ((double[] start, LaneTally lane) in starts.Zip(lanes))
        {
            for (int row = 0; row < Rms.Length; row++)
            {
                Rms[row] += lane.Squares[row] / lanes.Length;
            }

            foreach (int i in field.Fast)
            {
                Sizes[i] = Math.Max(Sizes[i], Math.Max(lane.Most[i], -lane.Least[i]));
                Ranges[i] = Math.Max(Ranges[i], lane.Most[i] - lane.Least[i]);
                Travel[i] = Math.Max(Travel[i], Math.Abs(lane.End[i] - start[i]));
            }
        }

        Rms = Array.ConvertAll(Rms, Math.Sqrt);
        for (int k = 0; k < count; k++)
        {
            (Means[k], Scatter[k]) = Spread(lane => lanes[lane].Means[k]);
        }
    }

    public LaneTally[] Lanes { get; }

    /// <summary>The time that every lane reached.</summary>
    public double Time { get; }

    /// <summary>The steps of the lane that took most.</summary>
    public long Steps { get; }

    /// <summary>The mean of each quantity over all lanes.</summary>
    public double[] Means { get; }

    /// <summary>The standard deviation of the lanes' means.</summary>
    public double[] Scatter { get; }

    /// <summary>The root mean square of each row of the field.</summary>
    public double[] Rms { get; }

    /// <summary>Each fast variable's largest size.</summary>
    public double[] Sizes { get; }

    /// <summary>The widest range of each fast variable in one lane.</summary>
    public double[] Ranges { get; }

    /// <summary>The furthest that each ended from its start.</summary>
    public double[] Travel { get; }

    /// <summary>The standard deviation of the change in the lanes' means since an earlier round.</summary>
    public double ScatterOfChange(Round before, int quantity) => Spread(lane => Lanes[lane].Means[quantity] - before.Lanes[lane].Means[quantity]).Deviation;

    private (double Mean, double Deviation) Spread(Func<int, double> value)
    {
        double mean = 0, squares = 0;
        for (int lane = 0; lane < Lanes.Length; lane++)
        {
            double next = value(lane), change = next - mean;
            mean += change / (lane + 1);
            squares += change * (next - mean);
        }

        return (mean, Math.Sqrt(squares / (Lanes.Length - 1)));
    }
}
