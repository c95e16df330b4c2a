namespace FemCoarse.Reduction.Averaging;

/// <summary>Runs bursts from other fine starts, to see whether the averages depend on the start.</summary>
internal sealed class StartCheck(FastFlow flow, Goal goal)
{
    /// <summary>A difference below this part of a quantity's scale is not worth a warning.</summary>
    private const double Slight = 0.02;

    /// <summary>These bursts only look for gross differences, and a start that leads nowhere must not cost much.</summary>
    private readonly Goal _goal = new(0.04, goal.Absolute, Math.Max(10_000, goal.MostSteps / 32));

    public int Bursts { get; private set; }

    /// <summary>What was found, in words, or null.</summary>
    public string? Warning { get; private set; }

    /// <summary>Whether three starts close together give three different averages, which separate attractors would not.</summary>
    public bool FindsConserved(FineState start, double[] slow)
    {
        Burst own = Run(start, slow);
        if (own.Measure is null)
        {
            return false;
        }

        double[] random = flow.Random(flow.Field.Dimension);
        Burst Near(double part) => Run(own.State.From(flow.Displace(own.State.Lanes[0], own.State.Sizes, _ => part, random)), slow);
        bool Differ(Burst one, Burst other) => other.Measure is not null && (other.Measure.Differs(one.Measure!, 1e-3) is not null || MoveDifferently(one.State, other.State));

        // A smaller state is the likelier to stay bounded, but may not be allowed.
        (double part, Burst near) = Near(-0.15) is { Measure: not null } inward ? (-0.15, inward) : (0.15, Near(0.15));
        if (!Differ(own, near) || Near(2 * part) is var further && !(Differ(near, further) && Differ(own, further)))
        {
            return false;
        }

        string finding = near.Measure!.Differs(own.Measure, 1e-3) is int k
            ? $"The averages depend on the fine start: at t = 0, {Contrast(k, own.Measure, near.Measure)} from a start nearby."
            : "The averages may depend on the fine start: the fast motion does, although at t = 0 they do not.";
        Warning = $"{finding} The fast flow conserves something, or forgets it only very slowly. "
            + "The default start rule follows an adiabatic invariant, but no rule follows a slow gain or loss: for that, make the quantity a slow variable.";
        return true;
    }

    /// <summary>Looks for another attractor: from the mirror image of the state, from a random one, and from one far out.</summary>
    public void Search(Node node, FineState state)
    {
        double[] lane = state.Lanes[0];
        for (int trial = 0; trial < 3 && Warning is null; trial++)
        {
            double[] random = flow.Random(lane.Length), other = [.. lane];
            foreach (int i in flow.Field.Fast)
            {
                double size = Math.Max(state.Sizes[i], state.Largest[i]);
                other[i] = trial == 0 ? (0.1 * size * random[i]) - (1.5 * lane[i]) : trial == 1 ? size * random[i] : size * (3 + random[i]);
            }

            // A difference must outlast a second burst, or it may be chance or a long transient.
            Burst first = Run(state.From(other), node.Slow);
            if (Differs(first, node) is not null && Run(first.State, node.Slow) is { Measure: { } found } second && Differs(second, node) is int k)
            {
                Warning = $"The averages depend on the fine start: at t = {Wording.Number(node.Time)}, {Contrast(k, node.Measure, found)} from another start. "
                    + "The fast flow has more than one attractor there, and the start rule decides which the rows follow.";
            }
        }
    }

    private static int? Differs(Burst burst, Node node) => burst.Measure is { Unsettled: null } found ? found.Differs(node.Measure, Slight) : null;

    /// <summary>Whether two runs both keep moving, and at clearly different speeds.</summary>
    private bool MoveDifferently(FineState one, FineState other)
    {
        int[] moving = Array.FindAll(flow.Field.Fast, i => Math.Max(one.Last!.Ranges[i], other.Last!.Ranges[i]) > 0.05 * Math.Max(one.Largest[i], other.Largest[i]));
        double Speed(FineState state) => moving.Sum(i => state.Last!.Rms[i] / one.Sizes[i]);
        return Math.Abs(Speed(one) - Speed(other)) > 0.05 * Speed(one);
    }

    private string Contrast(int k, Measure own, Measure other) => $"{flow.Field.Describe(k)} is {Wording.Number(own.Means[k], 4)}, but {Wording.Number(other.Means[k], 4)}";

    private Burst Run(FineState start, double[] slow)
    {
        Bursts++;
        return new(flow, start, [slow], _goal);
    }
}
