namespace FemCoarse.Reduction.Averaging;

/// <summary>Turns the nodes of a march into the rows of a run.</summary>
internal sealed class PtaRows
{
    /// <summary>A running average that is this part of its scale away from a quarter of the rows is worth a warning.</summary>
    private const double Far = 0.02;

    private readonly RunRecorder _recorder;
    private readonly int _slow;
    private readonly string[] _names;
    private readonly List<double>[] _values;
    private readonly List<double>[] _errors;
    private readonly List<double>[] _direct;
    private readonly List<double>[] _running;
    private readonly List<int> _nodes = [];

    public PtaRows(RunRecorder recorder, FrozenField field, Procedure procedure)
    {
        (_recorder, _slow, _names) = (recorder, field.Slow.Length, field.Names);
        _values = [.. _names.Select(name => recorder.Add(name, isColumn: true))];
        _errors = [.. _names.Select(name => recorder.Add(name + ".error", isColumn: false))];
        _direct = [.. _names.Skip(_slow).Where(_ => procedure == Procedure.Extrapolate).Select(name => recorder.Add(name + ".direct", isColumn: false))];
        _running = [.. recorder.Problem.Averages.Select(average => recorder.Add(average.Name + ".window", isColumn: false))];
    }

    /// <summary>The extrapolated rows that failed their check, and so hold the direct averages.</summary>
    public int Refused { get; private set; }

    /// <summary>Adds the march's last node as a row, or the extrapolation to it from the row before and a node between them.</summary>
    public void Add(March march, Node? between)
    {
        Node node = march.Nodes[^1];
        double[] values = [.. node.Slow, .. node.Measure.Means[_slow..]], errors = [.. node.SlowErrors, .. node.Measure.Errors[_slow..]];
        if (between is not null)
        {
            (double Value, double Error)[] fits = [.. values.Select((_, k) => Node.Fit([march.Nodes[_nodes[^1]], between], k, node.Time))];
            bool holds = !march.Nodes.Skip(_nodes[^1] + 1).Any(passed => passed.FollowsJump) && Enumerable.Range(_slow, values.Length - _slow)
                .All(k => Math.Abs(fits[k].Value - values[k]) <= march.Watch.Threshold(k) + (1.5 * double.Hypot(fits[k].Error, errors[k])));
            Refused += holds ? 0 : 1;
            for (int k = _slow; holds && k < values.Length; k++)
            {
                (values[k], errors[k]) = (fits[k].Value, errors[k] + Math.Abs(fits[k].Value - values[k]));
            }
        }

        _nodes.Add(march.Nodes.Count - 1);
        _recorder.Times.Add(node.Time);
        for (int k = 0; k < values.Length; k++)
        {
            _values[k].Add(values[k]);
            _errors[k].Add(errors[k]);
        }

        for (int k = 0; k < _direct.Length; k++)
        {
            _direct[k].Add(node.Measure.Means[_slow + k]);
        }
    }

    /// <summary>Averages the line through the nodes over the window that begins at each row, as the fine run does its observables.</summary>
    public void AddRunningAverages(List<Node> nodes)
    {
        double window = _recorder.Problem.Window;
        List<string> far = [];
        foreach ((int average, List<double> running) in _running.Index().Where(_ => _nodes.Count > 0))
        {
            int k = _slow + average, last = 0;
            double[] integrals = new double[nodes.Count];
            for (int i = 1; i < nodes.Count; i++)
            {
                integrals[i] = integrals[i - 1] + Area(i - 1, nodes[i].Time - nodes[i - 1].Time);
            }

            foreach (int first in _nodes)
            {
                while (last + 1 < nodes.Count && nodes[last + 1].Time <= nodes[first].Time + window)
                {
                    last++;
                }

                running.Add((integrals[last] - integrals[first] + Area(last, window - (nodes[last].Time - nodes[first].Time))) / window);
            }

            double gap = _nodes.Zip(running, (i, value) => Math.Abs(value - nodes[i].Measure.Means[k])).Order().ElementAt(3 * _nodes.Count / 4);
            if (gap > (Far * nodes.Max(node => node.Measure.Scales[k])) + nodes.Average(node => node.Measure.Errors[k]))
            {
                far.Add(_names[k]);
            }

            double Area(int from, double length) => length * Node.Fit([.. nodes.GetRange(from, Math.Min(2, nodes.Count - from))], k, nodes[from].Time + (length / 2)).Value;
        }

        if (far.Count > 0)
        {
            _recorder.Warnings.Add($"The window is not short on the slow time scale. A row holds the average at the slow state of its own time, and for {string.Join(", ", far.Take(5))} "
                + $"that is far from the running average over the window. To compare with the fine run, take the detail {far[0]}.window.");
        }
    }
}
