namespace FemCoarse.Reduction.Averaging;

/// <summary>What all the lanes did in one segment.</summary>
internal sealed class SegmentStatistics
{
    /// <summary>A variable moves if its range is above this part of its size.</summary>
    private const double MovingPart = 0.01;

    public SegmentStatistics(FrozenField field, double[][] starts, LaneStatistics[] lanes)
    {
        Lanes = lanes;
        Time = double.PositiveInfinity;
        Rms = new double[field.Rows];
        Sizes = new double[field.Dimension];
        Ranges = new double[field.Dimension];
        Travel = new double[field.Dimension];
        for (int index = 0; index < lanes.Length; index++)
        {
            LaneStatistics lane = lanes[index];
            Time = Math.Min(Time, lane.Time);
            Steps = Math.Max(Steps, lane.Steps);
            for (int row = 0; row < Rms.Length; row++)
            {
                Rms[row] += lane.Squares[row] / lanes.Length;
            }

            foreach (int i in field.Fast)
            {
                Sizes[i] = Math.Max(Sizes[i], Math.Max(lane.Most[i], -lane.Least[i]));
                Ranges[i] = Math.Max(Ranges[i], lane.Most[i] - lane.Least[i]);
                Travel[i] = Math.Max(Travel[i], Math.Abs(lane.End[i] - starts[index][i]));
            }
        }

        Rms = Array.ConvertAll(Rms, Math.Sqrt);
        Means = new double[field.Quantities.Length];
        Deviations = new double[field.Quantities.Length];
        for (int k = 0; k < Means.Length; k++)
        {
            (Means[k], Deviations[k]) = MeanAndDeviation(lane => lanes[lane].Means[k]);
        }
    }

    public LaneStatistics[] Lanes { get; }

    /// <summary>The time that every lane reached.</summary>
    public double Time { get; }

    /// <summary>The steps of the lane that took most.</summary>
    public long Steps { get; }

    /// <summary>The mean of each quantity over all lanes.</summary>
    public double[] Means { get; }

    /// <summary>The standard deviation of the lanes' means.</summary>
    public double[] Deviations { get; }

    /// <summary>The root mean square of each row of the field.</summary>
    public double[] Rms { get; }

    /// <summary>Each fast variable's largest size.</summary>
    public double[] Sizes { get; }

    /// <summary>The widest range of each fast variable in one lane.</summary>
    public double[] Ranges { get; }

    /// <summary>The furthest that each ended from its start.</summary>
    public double[] Travel { get; }

    /// <summary>Whether a fast variable of this size kept moving.</summary>
    public bool Moves(int variable, double size) => Ranges[variable] > MovingPart * size;

    /// <summary>Whether any did.</summary>
    public bool IsMoving(double[] sizes) => sizes.Where((size, variable) => Moves(variable, size)).Any();

    /// <summary>The standard deviation of the change in the lanes' means since an earlier segment.</summary>
    public double DeviationOfChange(SegmentStatistics before, int quantity) =>
        MeanAndDeviation(lane => Lanes[lane].Means[quantity] - before.Lanes[lane].Means[quantity]).Deviation;

    /// <summary>By Welford's update, which loses nothing when the lanes nearly agree.</summary>
    private (double Mean, double Deviation) MeanAndDeviation(Func<int, double> valueInLane)
    {
        double mean = 0;
        double squares = 0;
        for (int lane = 0; lane < Lanes.Length; lane++)
        {
            double value = valueInLane(lane);
            double change = value - mean;
            mean += change / (lane + 1);
            squares += change * (value - mean);
        }

        return (mean, Math.Sqrt(squares / (Lanes.Length - 1)));
    }
}
