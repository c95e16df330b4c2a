namespace FemCoarse.Systems;

/// <summary>Why a <see cref="Trajectory"/> ends where it does.</summary>
public enum TrajectoryEnd
{
    /// <summary>It reached the time asked for.</summary>
    Reached,

    /// <summary>An event stopped it.</summary>
    Stopped,

    /// <summary>No step was small enough: the state blows up, or H is not finite there.</summary>
    BlewUp,

    /// <summary>It took <see cref="IntegrationOptions.MaxSteps"/> steps.</summary>
    OutOfSteps,

    /// <summary>It crosses switches back and forth without end, as where it would slide along two at once.</summary>
    Chatters,
}

/// <summary>A solution of f' = H(f) from time 0, which can be evaluated at any time that it covers.</summary>
public sealed class Trajectory
{
    private readonly double[] _start;
    private readonly List<DenseStep> _steps;

    internal Trajectory(double[] start, List<DenseStep> steps, double duration, TrajectoryEnd end, IReadOnlyList<EventOccurrence> events)
    {
        _start = start;
        _steps = steps;
        Duration = duration;
        End = end;
        Events = events;
    }

    /// <summary>The last time covered. It is negative for a run backwards.</summary>
    public double Duration { get; }

    /// <summary>Why it ends there.</summary>
    public TrajectoryEnd End { get; }

    /// <summary>The events, in the order in which they happened.</summary>
    public IReadOnlyList<EventOccurrence> Events { get; }

    /// <summary>The number of steps taken.</summary>
    public int Steps => _steps.Count;

    /// <summary>The state at a time from 0 to <see cref="Duration"/>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The time is not covered.</exception>
    public double[] StateAt(double time)
    {
        if (!(time >= Math.Min(0, Duration) && time <= Math.Max(0, Duration)))
        {
            throw new ArgumentOutOfRangeException(
                nameof(time),
                $"The trajectory covers the times from 0 to {Wording.Number(Duration, 15)}, not {Wording.Number(time, 15)}.");
        }

        double[] state = [.. _start];
        if (time != 0)
        {
            StepAt(time).Interpolate(time, state);
        }

        return state;
    }

    /// <summary>How far it got and why it ended, in one line.</summary>
    public override string ToString() =>
        $"Trajectory {{ Duration = {Wording.Number(Duration)}, End = {End}, Steps = {Steps}, Events = {Events.Count} }}";

    /// <summary>The last step that starts no further from 0 than the time, by bisection.</summary>
    private DenseStep StepAt(double time)
    {
        int first = 0;
        int last = _steps.Count - 1;
        while (first < last)
        {
            int middle = (first + last + 1) / 2;
            if (Math.Abs(_steps[middle].Start) <= Math.Abs(time))
            {
                first = middle;
            }
            else
            {
                last = middle - 1;
            }
        }

        return _steps[first];
    }
}
