namespace FemCoarse.Reduction.Tikhonov;

/// <summary>What becomes of the fast flow.</summary>
internal enum Fate
{
    /// <summary>It comes to rest at a root.</summary>
    Settles,

    /// <summary>It keeps moving about a root.</summary>
    Circles,

    /// <summary>It keeps moving, and no root was found.</summary>
    Wanders,

    /// <summary>It grows without bound, or an equation stops being finite.</summary>
    Escapes,

    /// <summary>It comes to rest where its Jacobian is singular.</summary>
    Degenerates,
}

/// <summary>Where the fast flow goes from a state, with the slow variables frozen.</summary>
/// <param name="Fate">What becomes of it.</param>
/// <param name="State">The root, or else the last state reached.</param>
internal sealed record Landing(Fate Fate, double[] State)
{
    private const int FirstRound = 1000;
    private const int Samples = 6;

    public bool HasRoot => Fate is Fate.Settles or Fate.Circles;

    /// <summary>Why there is no root, to follow "the fast flow".</summary>
    public string Failure => Fate switch
    {
        Fate.Escapes => "blows up, or an equation stops being finite",
        Fate.Degenerates => "comes to rest where its Jacobian is singular",
        _ => "neither settles nor circles a root of H = 0 that could be found",
    };

    /// <summary>Follows the flow in rounds of doubling length, until it rests or two rounds circle one root alike.</summary>
    public static Landing From(Constraint constraint, double[] start, CancellationToken cancellation)
    {
        double[] scales = [.. constraint.Scales];
        Landing landing = Follow(constraint, start, scales, cancellation);

        // Only the branch's sizes count, and not those of the way there.
        scales.CopyTo(constraint.Scales, 0);
        constraint.Widen(landing.HasRoot ? landing.State : start);
        return landing;
    }

    private static Landing Follow(Constraint constraint, double[] start, double[] scales, CancellationToken cancellation)
    {
        var flow = new FastFlow(constraint, start);
        (Orbit? before, double[]? centre) = (null, null);
        for (int steps = FirstRound, most = constraint.Fast.Length > 50 ? 8000 : 32_000; ; steps *= 2)
        {
            var orbit = new Orbit(constraint, flow.State);
            for (int step = 0; step < steps; step++)
            {
                cancellation.ThrowIfCancellationRequested();
                if (step % 8 == 0 && AtRest(constraint, flow.State) is { } rest)
                {
                    return rest;
                }

                if (!flow.TryStep() || Array.Exists(constraint.Fast, index => !(Math.Abs(flow.State[index]) < Math.Max(1e40, 1e20 * scales[index]))))
                {
                    return new(Fate.Escapes, flow.State);
                }

                constraint.Widen(flow.State);
                orbit.Add(flow.State, flow.Taken, keep: step % (steps / Samples) == 0);
            }

            double[]? root = orbit.Centre();
            double growth = before is null ? double.NaN : orbit.Width / before.Width;
            if (root is not null && centre is not null && constraint.Distance(root, centre) < 1e-6 && orbit.Surrounds(root))
            {
                // An orbit that still shrinks about a repelling root may yet fall to another.
                constraint.Linearise(root);
                bool attracts = constraint.Leading().Real < 0;
                if (Math.Abs(growth - 1) < 0.02 || (attracts && growth < 1))
                {
                    return new(attracts && growth < 0.999 ? Fate.Settles : Fate.Circles, root);
                }
            }

            if (steps >= most)
            {
                return growth > 4 ? new(Fate.Escapes, flow.State) : root is null ? new(Fate.Wanders, flow.State) : new(Fate.Circles, root);
            }

            (before, centre) = (orbit, root);
        }
    }

    private static Landing? AtRest(Constraint constraint, double[] state)
    {
        constraint.Linearise(state);
        constraint.Factor();
        if (constraint.IsSingular)
        {
            return constraint.Residual() < 1e-13 ? new(Fate.Degenerates, state) : null;
        }

        // A root that repels holds only a flow that symmetry has put right on it.
        double distance = constraint.Norm(constraint.Solve(constraint.Defect));
        return distance < 1e-4 && constraint.Correct(state) is { } root && (distance < 1e-12 || constraint.Leading().Real <= 0) ? new(Fate.Settles, root) : null;
    }

    /// <summary>The mean, the bounds and a few states of one round.</summary>
    private sealed class Orbit(Constraint constraint, double[] first)
    {
        private readonly double[] _mean = [.. first];
        private readonly double[] _least = [.. first];
        private readonly double[] _greatest = [.. first];
        private readonly List<double[]> _samples = [];
        private double[] _last = first;
        private double _duration;

        public double Width => constraint.Distance(_least, _greatest);

        public void Add(double[] state, double step, bool keep)
        {
            _duration += step;
            foreach (int index in constraint.Fast)
            {
                _mean[index] += step / _duration * (((state[index] + _last[index]) / 2) - _mean[index]);
                (_least[index], _greatest[index]) = (Math.Min(_least[index], state[index]), Math.Max(_greatest[index], state[index]));
            }

            _last = state;
            if (keep)
            {
                _samples.Add(state);
            }
        }

        /// <summary>The root nearest to the mean, of those that Newton's method finds from it and from the orbit.</summary>
        public double[]? Centre() => _samples.Prepend(_mean).Select(state => constraint.Search(state) is { } root && !constraint.IsSingular ? root : null)
            .OfType<double[]>().MinBy(root => constraint.Distance(root, _mean));

        public bool Surrounds(double[] root) =>
            Array.TrueForAll(constraint.Fast, index => Math.Abs(root[index] - ((_least[index] + _greatest[index]) / 2)) <= _greatest[index] - _least[index] + (1e-4 * constraint.Scales[index]));
    }
}
