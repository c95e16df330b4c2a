namespace FemCoarse.Reduction.Averaging;

/// <summary>Runs bursts from other fine starts, to see whether the averages depend on the start.</summary>
internal sealed class StartDependence(FastEnsemble ensemble, BurstGoal goal)
{
    /// <summary>These bursts only look for gross differences.</summary>
    private const double Tolerance = 0.04;

    /// <summary>Between attractors, a difference below this part of a quantity's scale is not worth a warning.</summary>
    private const double AttractorDifference = 0.02;

    /// <summary>A nearby start is displaced by this part of each variable's size.</summary>
    private const double NearbyPart = 0.15;

    /// <summary>Between nearby starts, a difference above this part of a quantity's scale counts.</summary>
    private const double NearbyDifference = 1e-3;

    /// <summary>A variable moves if its range is above this part of its largest size.</summary>
    private const double MovingPart = 0.05;

    /// <summary>A rate below this many times its round-off may consist of nothing else.</summary>
    private const double RoundOffsInMotion = 1e3;

    /// <summary>Two speeds differ if they do so by more than this part.</summary>
    private const double SpeedDifference = 0.05;

    /// <summary>
    /// The distant starts, from a variable's value, its size and a random number: the mirror image, a random state, and
    /// one far out.
    /// </summary>
    private static readonly Func<double, double, double, double>[] DistantStarts =
    [
        (value, size, random) => (0.1 * size * random) - (1.5 * value),
        (_, size, random) => size * random,
        (_, size, random) => size * (3 + random),
    ];

    private readonly FrozenField _field = ensemble.Field;

    /// <summary>A start that leads nowhere must not cost much.</summary>
    private readonly BurstGoal _goal = new(Tolerance, goal.Absolute, goal.FewSteps);

    public int Bursts { get; private set; }

    /// <summary>The first other attractor that was found, in words, or null.</summary>
    public string? OtherAttractor { get; private set; }

    /// <summary>
    /// Whether three starts close together give three different motions, which separate attractors would not.
    /// </summary>
    public bool FindsConserved(EnsembleState start, double[] slow)
    {
        Burst own = Run(start, slow);
        if (own.Means is null)
        {
            return false;
        }

        double[] random = ensemble.Perturbations.Random(_field.Dimension);

        // A smaller state is the likelier to stay bounded, but may not be allowed.
        double part = -NearbyPart;
        Burst near = RunDisplaced(part);
        if (near.Means is null)
        {
            part = NearbyPart;
            near = RunDisplaced(part);
        }

        if (!Differ(own, near))
        {
            return false;
        }

        Burst further = RunDisplaced(2 * part);
        return Differ(near, further) && Differ(own, further);

        Burst RunDisplaced(double by)
        {
            double[] moved = ensemble.Perturbations.Displace(own.State.Lanes[0], own.State.Sizes, _ => by, random);
            return Run(own.State.From(moved), slow);
        }
    }

    /// <summary>Looks for another attractor at a point of the run, until one has been found.</summary>
    public void SearchForAttractors(CoarsePoint point, EnsembleState state)
    {
        // The point's burst was run before its slow variables were corrected.
        double[] slow = Array.ConvertAll(_field.Slow, i => state.Lanes[0][i]);
        for (int trial = 0; trial < DistantStarts.Length && OtherAttractor is null && ensemble.Conserves != true; trial++)
        {
            double[] random = ensemble.Perturbations.Random(_field.Dimension);
            double[] start = [.. state.Lanes[0]];
            foreach (int i in _field.Fast)
            {
                start[i] = DistantStarts[trial](start[i], Math.Max(state.Sizes[i], state.Largest[i]), random[i]);
            }

            Burst first = Run(state.From(start), slow);
            if (Differs(first, point) is null)
            {
                continue;
            }

            // A difference must outlast a second burst, or it may be chance or a long transient.
            Burst second = Run(first.State, slow);
            if (Differs(second, point) is int k)
            {
                OtherAttractor = $"at t = {Wording.Number(point.Time)}, {Contrast(k, point.Means, second.Means!)} from another start";
            }
        }
    }

    private static int? Differs(Burst burst, CoarsePoint point) =>
        burst.Means is { IsConverged: true } found ? found.Differs(point.Means, AttractorDifference) : null;

    private bool Differ(Burst one, Burst other) =>
        one.Means is not null
        && other.Means is not null
        && (other.Means.Differs(one.Means, NearbyDifference) is not null || MoveDifferently(one.State, other.State));

    /// <summary>Whether two runs keep moving, and at clearly different speeds.</summary>
    private bool MoveDifferently(EnsembleState one, EnsembleState other)
    {
        double[] roundOff = _field.RateRoundOff(one, Array.ConvertAll(_field.Slow, i => one.Lanes[0][i]));
        double speed = 0;
        double difference = 0;
        foreach (int i in _field.Fast)
        {
            double range = Math.Max(one.Last!.Ranges[i], other.Last!.Ranges[i]);
            bool isReal = Math.Max(one.Last.Rms[i], other.Last.Rms[i]) > RoundOffsInMotion * roundOff[i];
            if (isReal && range > MovingPart * Math.Max(one.Largest[i], other.Largest[i]))
            {
                speed += one.Last.Rms[i] / one.Sizes[i];
                difference += Math.Abs(other.Last.Rms[i] - one.Last.Rms[i]) / one.Sizes[i];
            }
        }

        return difference > SpeedDifference * speed;
    }

    private string Contrast(int k, BurstMeans own, BurstMeans other) =>
        $"{_field.Describe(k)} is {Wording.Number(own.Values[k], 4)}, but {Wording.Number(other.Values[k], 4)}";

    private Burst Run(EnsembleState start, double[] slow)
    {
        Bursts++;
        return Burst.Run(ensemble, start, [slow], _goal);
    }
}
