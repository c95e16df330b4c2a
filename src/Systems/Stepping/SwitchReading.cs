using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Stepping;

/// <summary>How far a state is from each switch, and how quickly that changes.</summary>
internal sealed class SwitchReading(SwitchSet switches)
{
    /// <summary>A state within this many tolerances of a switch may be on either side.</summary>
    private const double TolerancesInBand = 10;

    /// <summary>The error of an argument, as a part of its terms.</summary>
    private const double RoundOffPart = 2e-15;

    /// <summary>An argument's speeds must explain its change in a step to this part of its distance from the switch.</summary>
    private const double UnexplainedPart = 0.1;

    private readonly double[] _slopes = new double[switches.Gradients.Count];

    public double[] Arguments { get; } = new double[switches.Count];

    /// <summary>The change of each argument in a unit of time, in the direction of the run.</summary>
    public double[] Speeds { get; } = new double[switches.Count];

    /// <summary>The change of each argument that the errors of a step explain.</summary>
    public double[] Bands { get; } = new double[switches.Count];

    public double[] RoundOffs { get; } = new double[switches.Count];

    /// <summary>Reads the switches at the state that a stepper has reached.</summary>
    [MethodImpl(Simd.Hot)]
    public void Take(Stepper stepper, int direction)
    {
        TrialStep step = stepper.Trial;
        SparseJacobian gradients = switches.Gradients;
        switches.Evaluate(step.After, Arguments);
        gradients.Evaluate(step.After, [], _slopes);
        Array.Clear(Speeds);
        Array.Clear(Bands);
        Array.Clear(RoundOffs);
        for (int entry = 0; entry < _slopes.Length; entry++)
        {
            int index = gradients.Rows[entry];
            int variable = gradients.Columns[entry];
            double slope = _slopes[entry];
            double size = Math.Abs(step.After[variable]);
            Speeds[index] += direction * slope * step.RateAfter[variable];
            Bands[index] += TolerancesInBand * Math.Abs(slope) * (step.AbsoluteTolerances[variable] + (step.RelativeTolerance * size));
            RoundOffs[index] += RoundOffPart * Math.Abs(slope) * size;
        }
    }

    public bool IsInBand(int index) => Distance(index) <= Bands[index];

    /// <summary>Whether an argument is close to a parabola over a step to another reading, so that the two ends describe it.</summary>
    public bool Resolves(int index, SwitchReading end, double duration)
    {
        double explained = duration * (Speeds[index] + end.Speeds[index]) / 2;
        double unexplained = Math.Abs(end.Arguments[index] - Arguments[index] - explained);
        return !double.IsFinite(unexplained)
            || IsInBand(index)
            || unexplained <= (UnexplainedPart * Math.Max(Distance(index), end.Distance(index))) + Bands[index];
    }

    /// <summary>When a switch will be met at the present speed. It is infinite for one that is not approached.</summary>
    public double TimeTo(int index)
    {
        double time = (switches.LevelAhead(index, Arguments[index], Speeds[index]) - Arguments[index]) / Speeds[index];
        return time >= 0 && double.IsFinite(Speeds[index]) ? time : double.PositiveInfinity;
    }

    /// <summary>
    /// The part of a step to another reading that can be taken without crossing a switch, or 1 for all. The cubic
    /// through an argument's values and speeds lies between its Bézier points, which also show a crossing and return.
    /// </summary>
    public double SafePart(int index, SwitchReading end, double duration)
    {
        double first = Arguments[index];
        double last = end.Arguments[index];
        double side = switches.Side(index, first);
        bool startsOnIt = first == switches.NearestLevel(index, first);
        if (startsOnIt || (IsInBand(index) && end.IsInBand(index) && Math.Abs(last - first) <= Bands[index] + end.Bands[index]))
        {
            return 1;
        }

        if (Differs(last) && double.IsFinite(TimeTo(index)))
        {
            double secant = (switches.LevelAhead(index, first, Speeds[index]) - first) / (last - first);
            return secant is > 0 and <= 1 ? Math.BitDecrement(secant) : 0.5;
        }

        bool mayCross = Differs(last)
            || Differs(first + (duration / 3 * Speeds[index]))
            || Differs(last - (duration / 3 * end.Speeds[index]));
        return mayCross ? 0.5 : 1;

        bool Differs(double argument) => double.IsFinite(argument + first) && switches.Side(index, argument) != side;
    }

    private double Distance(int index) => Math.Abs(Arguments[index] - switches.NearestLevel(index, Arguments[index]));
}
