namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The coarse trajectory, one burst to a step: predict the slow state, average there, and correct. Steps shorten
/// where the prediction was poor, and close in on a jump.
/// </summary>
internal sealed class March
{
    /// <summary>A jump is located to this part of the schedule's step.</summary>
    private const double Resolution = 1.0 / 1024;

    private const int MostTries = 5000;

    private readonly FrozenField _field;
    private readonly Sampler _sampler;
    private readonly SlowFlow _slow;
    private readonly CancellationToken _cancellation;
    private readonly double _spacing;
    private readonly double[] _variances;
    private readonly double[] _truncations;
    private Node[] _recent = [];
    private double _step;

    public March(FastFlow flow, Sampler sampler, SlowFlow slow, FineState start, CancellationToken cancellation)
    {
        (_field, _sampler, _slow, State, _cancellation) = (flow.Field, sampler, slow, start, cancellation);
        (_variances, _truncations, Watch) = (new double[_field.Slow.Length], new double[_field.Slow.Length], new(_field.Quantities.Length));
        _step = _spacing = Math.Min(_field.Problem.Schedule.Step, _field.Problem.Schedule.End);
        Burst burst = sampler.Run(start, [slow.Start], 0, isRow: true);
        if (burst.Measure is null)
        {
            Failure = $"There is no average at t = 0{Where(slow.Start)}: {Fault(burst)}";
            return;
        }

        slow.Notice(slow.Start, burst.Measure);
        Accept(new(0, slow.Start, burst.Measure), burst.State);
    }

    public List<Node> Nodes { get; } = [];

    public List<RunEvent> Jumps { get; } = [];

    public JumpWatch Watch { get; }

    /// <summary>The lanes at the last node.</summary>
    public FineState State { get; private set; }

    /// <summary>Why the march cannot go on, or null.</summary>
    public string? Failure { get; private set; }

    /// <summary>Whether jumps come about as quickly as they can be located.</summary>
    private bool Chatters => Jumps.Count >= 10 && Jumps[^1].Time - Jumps[^10].Time < 40 * Resolution * _spacing;

    /// <summary>Goes on until there is a node at a time. False if it cannot.</summary>
    public bool Reach(double time)
    {
        for (int tries = 0; Failure is null && Nodes[^1].Time < time; tries++)
        {
            _cancellation.ThrowIfCancellationRequested();
            double now = Nodes[^1].Time, goal = Math.Min(time, Watch.Deadline), parts = Math.Ceiling((goal - now) / _step * (1 - 1e-9)), next = parts <= 1 ? goal : now + ((goal - now) / parts);
            string? fault = tries == MostTries || Chatters ? "either the averages jump back and forth without end, or the step is far too long for the slow variables."
                : next - now < 1e-12 * Math.Max(now, _spacing) ? "the slow variables blow up."
                : Try(next, next == time);
            Failure = fault is null ? null : $"The coarse run cannot go past t = {Wording.Number(now)}{Where(Nodes[^1].Slow)}: {fault}";
        }

        return Failure is null;
    }

    private static string Fault(Burst burst) => burst.BlewUp
        ? "with the slow variables frozen, the fast flow blows up or an equation stops being finite."
        : "a burst ran out of steps before its first estimate. Raise max_steps.";

    /// <summary>Takes a step, or shortens the next try. It returns a fault that no shorter step will cure.</summary>
    private string? Try(double time, bool isRow)
    {
        Node last = Nodes[^1];
        double size = time - last.Time;
        bool isShortest = size <= Resolution * _spacing;
        double[][]? path = _field.Slow.Length == 0 ? [last.Slow] : _slow.Path(last, time, _recent, _cancellation);
        if (path is not null && _sampler.Repeats && Array.TrueForAll(path, state => state.SequenceEqual(last.Slow)))
        {
            Accept(last with { Time = time, FollowsJump = false }, State);
            _step = _spacing;
            return null;
        }

        Burst? burst = path is null ? null : _sampler.Run(State, path, time, isRow);
        if (path is null || burst?.Measure is not { } measure)
        {
            _step = size / 4;
            return !isShortest ? null : burst is null ? "the slow variables blow up, or their equations stop being finite." : Fault(burst);
        }

        var node = new Node(time, path[^1], measure);
        _slow.Notice(node.Slow, measure);
        int? jumped = Watch.Check(_recent, node, k => k >= _field.Slow.Length || _slow.IsDriven[k]);
        if (jumped is not null && !isShortest)
        {
            _step = size / 2;
            return null;
        }

        Node[] fitted = jumped is null ? [.. _recent, node] : [last, node];
        double[]? corrected = _slow.IsDriven.Contains(true) ? _slow.Path(last, time, fitted, _cancellation)?[^1] : node.Slow;
        double error = corrected is null ? 1e9 : Error(node, corrected), growth = 0.85 * Math.Pow(error, -1.0 / (_recent.Length + 1));
        if (corrected is null || !(error <= 1))
        {
            _step = size * (growth > 0.1 ? growth : 0.1);
            return null;
        }

        if (jumped is int k)
        {
            string change = $"{_field.Describe(k)} jumps from {Wording.Number(last.Measure.Means[k], 4)} to {Wording.Number(measure.Means[k], 4)}";
            Jumps.Add(new(last.Time + (size / 2), "jump", change + Where(corrected) + "."));

            // The jump may be off by this step, and by another in which the flow lingered where its attractor had been.
            for (int j = 0; j < corrected.Length; j++)
            {
                _truncations[j] += _slow.IsDriven[j] ? 2 * size * Math.Abs(measure.Means[j] - last.Measure.Means[j]) : 0;
            }
        }

        // A step that a row cut short says nothing against a longer one.
        _step = jumped is not null ? _spacing / 8 : Math.Max(size * Math.Min(growth, 4), growth > 1 ? Math.Min(_step, size * growth) : 0);
        Accept(node with { Slow = corrected, SlowErrors = Accumulate(node, corrected, size), FollowsJump = jumped is not null }, burst.State);
        return null;
    }

    /// <summary>The correction in units of what is allowed: a part of each variable's range, and what the bursts' noise explains.</summary>
    private double Error(Node node, double[] corrected)
    {
        (Node last, double worst) = (Nodes[^1], 0);
        for (int j = 0; j < corrected.Length; j++)
        {
            double rate = Math.Max(Math.Abs(last.Measure.Means[j]), Math.Abs(node.Measure.Means[j])), size = node.Time - last.Time;
            double range = Math.Max(_slow.Range(j, corrected[j]), rate * Math.Min(_spacing, 100 * size));
            double noise = size * double.Hypot(Node.Fit(_recent, j, node.Time).Error, node.Measure.Errors[j]);
            double allowed = (_sampler.Goal.Relative / 100 * range) + (noise / 2) + (1e-10 * Math.Abs(corrected[j])), correction = Math.Abs(corrected[j] - node.Slow[j]);
            worst = correction > worst * allowed ? correction / allowed : worst;
        }

        return worst;
    }

    /// <summary>The bursts' errors add up as independent ones. The corrector's own error is a small part of its correction.</summary>
    private double[] Accumulate(Node node, double[] corrected, double size)
    {
        double[] errors = new double[corrected.Length];
        for (int j = 0; j < errors.Length; j++)
        {
            double noise = _slow.IsDriven[j] ? size * node.Measure.Errors[j] : 0;
            _variances[j] += noise * noise;
            _truncations[j] += Math.Max(0, Math.Abs(corrected[j] - node.Slow[j]) - (2 * noise)) / 4;
            errors[j] = Math.Sqrt(_variances[j]) + _truncations[j];
        }

        return errors;
    }

    private void Accept(Node node, FineState state)
    {
        _recent = node.FollowsJump ? [node] : [.. _recent.TakeLast(2), node];
        Nodes.Add(node);
        State = state;
        _slow.Visit(node.Slow);
        Watch.Visit(node);
    }

    private string Where(double[] slow) => slow.Length == 0 ? "" : ", where " + Wording.Point([.. _field.Problem.Slow.Take(6)], slow);
}
