namespace FemCoarse.Systems.Stepping;

/// <summary>Finds the events of one run on its dense output, step by step.</summary>
internal sealed class EventLocator
{
    /// <summary>Looking inside a step catches most functions that change sign twice in it.</summary>
    private const int SamplesPerStep = 4;

    /// <summary>Enough to narrow any interval to round-off.</summary>
    private const int Bisections = 60;

    private readonly IReadOnlyList<OdeEvent> _events;
    private readonly double[] _lastValues;
    private readonly double[] _state;

    public EventLocator(IReadOnlyList<OdeEvent> events, ReadOnlySpan<double> start)
    {
        _events = events;
        _state = start.ToArray();
        _lastValues = new double[events.Count];
        for (int i = 0; i < events.Count; i++)
        {
            _lastValues[i] = events[i].Function(start);
        }
    }

    /// <summary>In the order of their times.</summary>
    public List<EventOccurrence> Found { get; } = [];

    /// <summary>Adds the events of the next step. True if one stops the run; it is then the last found.</summary>
    public bool Search(DenseStep step)
    {
        var inStep = new List<EventOccurrence>();
        for (int i = 0; i < _events.Count; i++)
        {
            OdeEvent watched = _events[i];
            for (int sample = 1; sample <= SamplesPerStep; sample++)
            {
                double time = step.Start + (step.Size * sample / SamplesPerStep);
                double value = ValueAt(watched, step, time);
                if (Crosses(watched.Crossing, _lastValues[i], value))
                {
                    double earlier = time - (step.Size / SamplesPerStep);
                    inStep.Add(new(watched, Bisect(watched, step, earlier, time, Math.Sign(_lastValues[i]))));
                }

                _lastValues[i] = value;
            }
        }

        foreach (EventOccurrence occurrence in inStep.OrderBy(occurrence => Math.Abs(occurrence.Time)))
        {
            Found.Add(occurrence);
            if (occurrence.Event.Stops)
            {
                return true;
            }
        }

        return false;
    }

    private static bool Crosses(Crossing wanted, double before, double after)
    {
        bool rises = before < 0 && after >= 0;
        bool falls = before > 0 && after <= 0;
        return (rises && wanted != Crossing.Falling) || (falls && wanted != Crossing.Rising);
    }

    private double Bisect(OdeEvent watched, DenseStep step, double before, double after, int signBefore)
    {
        for (int bisection = 0; bisection < Bisections; bisection++)
        {
            double middle = (before + after) / 2;
            if (signBefore * ValueAt(watched, step, middle) > 0)
            {
                before = middle;
            }
            else
            {
                after = middle;
            }
        }

        return after;
    }

    private double ValueAt(OdeEvent watched, DenseStep step, double time)
    {
        step.Interpolate(time, _state);
        return watched.Function(_state);
    }
}
