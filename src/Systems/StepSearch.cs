namespace FemCoarse.Systems;

/// <summary>
/// Derivatives by a variable whose scale is not known. Its value is no guide, since that may be 0, or tiny, or mostly
/// an offset. So differences are taken with steps of every length, and each equation gets the slope that changes least
/// with the step: shorter steps are spoilt by round-off, and longer ones by curvature.
/// </summary>
internal sealed class StepSearch
{
    /// <summary>From one step to the next. With a round number, their rounding errors could agree.</summary>
    private const double Ratio = 7.389;

    /// <summary>As a part of the variable. A shorter step would hardly change it.</summary>
    private const double ShortestPart = 1e-12;

    /// <summary>With <see cref="Longest"/>, this covers scales from about 1e-18 to 1e15 at full accuracy.</summary>
    private const double ShortestAtZero = 1e-24;

    private const double Longest = 1e9;

    /// <summary>Below this, numbers lose digits.</summary>
    private const double ShortestNormal = 1e-300;

    /// <summary>An error estimate compares a step with its two neighbours.</summary>
    private const int LeastSteps = 3;

    /// <summary>
    /// Two slopes conflict if they differ by this many estimated errors. An estimate can be low by chance.
    /// </summary>
    private const double ConflictFactor = 100;

    /// <summary>Two slopes are the same if they differ by this part of the conflict that is being decided.</summary>
    private const double SamePart = 1e-3;

    /// <summary>
    /// As a part of a long step. At that step's end, a shorter one is lost in the round-off of the variable.
    /// </summary>
    private const double ShortestProbe = 1e-10;

    /// <summary>
    /// Where a slope is taken again, in long steps. They are unequal, so that no period fits them both.
    /// </summary>
    private static readonly double[] ProbeOffsets = [1, -0.618];

    private readonly CentralDifference _difference;
    private readonly int _variable;
    private readonly double _value;
    private readonly List<Sample> _samples = [];

    public StepSearch(CentralDifference difference, int variable, double value)
    {
        _difference = difference;
        _variable = variable;
        _value = value;

        double step = value == 0 ? ShortestAtZero : Math.Max(ShortestPart * Math.Abs(value), ShortestNormal);
        double longest = Math.Max(Longest, Math.Abs(value));
        while (step < longest && TryTake(value, step))
        {
            var sample = new Sample(step, new double[difference.Rows], new double[difference.Rows]);
            for (int row = 0; row < difference.Rows; row++)
            {
                sample.Slopes[row] = difference.Slope(row);
                sample.RoundOffs[row] = difference.RoundOff(row);
            }

            _samples.Add(sample);
            step *= Ratio;
        }
    }

    /// <summary>The derivative of one equation. It is not a number if no step gives a finite one.</summary>
    public double BestSlope(int row)
    {
        var best = new Estimate(double.NaN, double.PositiveInfinity, 0);
        for (int k = 1; k + 1 < _samples.Count; k++)
        {
            Estimate next = EstimateAt(k, row);
            if (!double.IsFinite(next.Error))
            {
                continue;
            }

            double gap = Math.Abs(next.Slope - best.Slope);
            bool conflicts = gap > ConflictFactor * best.Error;
            bool isBetter = conflicts
                ? gap > ConflictFactor * next.Error && MissesATerm(best, next, row)
                : next.Error <= best.Error;
            if (isBetter)
            {
                best = next;
            }
        }

        return best.Slope;
    }

    private Estimate EstimateAt(int k, int row)
    {
        Sample sample = _samples[k];
        double slope = sample.Slopes[row];
        double toShorter = Math.Abs(slope - _samples[k - 1].Slopes[row]);
        double toLonger = Math.Abs(slope - _samples[k + 1].Slopes[row]);
        return new(slope, Math.Max(toShorter, toLonger) + sample.RoundOffs[row], sample.Step);
    }

    /// <summary>
    /// Decides between short and long steps that each give a steady slope. Usually the long ones have passed over a
    /// feature, as in x + tanh(x), and the short ones are right. But in exp(x) - 1 + x at 0, round-off hides the first
    /// term from short steps. They then give one slope all along the long step, and that cannot add up to its change.
    /// </summary>
    private bool MissesATerm(Estimate shorter, Estimate longer, int row)
    {
        double probe = Math.Max(shorter.Step / Ratio, ShortestProbe * longer.Step);
        double allowed = shorter.Error + (SamePart * Math.Abs(longer.Slope - shorter.Slope));
        foreach (double offset in ProbeOffsets)
        {
            bool taken = TryTake(_value + (offset * longer.Step), probe);
            if (!(taken && Math.Abs(_difference.Slope(row) - shorter.Slope) <= allowed))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Long steps may leave the states for which the code was written. If it refuses one, the search ends there.
    /// </summary>
    private bool TryTake(double centre, double step)
    {
        try
        {
            _difference.Take(_variable, centre, step);
            return true;
        }
        catch (Exception refusal) when (refusal is not OperationCanceledException && _samples.Count >= LeastSteps)
        {
            return false;
        }
    }

    private sealed record Sample(double Step, double[] Slopes, double[] RoundOffs);

    private readonly record struct Estimate(double Slope, double Error, double Step);
}
