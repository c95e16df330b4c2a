namespace FemCoarse.Systems;

/// <summary>Finds the events of one run on its dense output, step by step.</summary>
internal sealed class EventLocator
{
    /// <summary>Looking inside a step catches most functions that change sign twice in it.</summary>
    private const int LooksPerStep = 4;

    private readonly IReadOnlyList<OdeEvent> _events;
    private readonly double[] _values;
    private readonly double[] _state;

    public EventLocator(IReadOnlyList<OdeEvent> events, ReadOnlySpan<double> start)
    {
        (_events, _values, _state) = (events, new double[events.Count], start.ToArray());
        for (int i = 0; i < events.Count; i++)
        {
            _values[i] = events[i].Function(start);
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
            for (int look = 1; look <= LooksPerStep; look++)
            {
                double time = step.Start + (step.Size * look / LooksPerStep), before = _values[i], after = _values[i] = ValueAt(watched, step, time);
                if ((before < 0 && after >= 0 && watched.Crossing != Crossing.Falling) || (before > 0 && after <= 0 && watched.Crossing != Crossing.Rising))
                {
                    inStep.Add(new(watched, Bisect(watched, step, time - (step.Size / LooksPerStep), time, Math.Sign(before))));
                }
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

    private double Bisect(OdeEvent watched, DenseStep step, double before, double after, int signBefore)
    {
        for (int halving = 0; halving < 60; halving++)
        {
            double middle = (before + after) / 2;
            (before, after) = signBefore * ValueAt(watched, step, middle) > 0 ? (middle, after) : (before, middle);
        }

        return after;
    }

    private double ValueAt(OdeEvent watched, DenseStep step, double time)
    {
        step.Interpolate(time, _state);
        return watched.Function(_state);
    }
}
