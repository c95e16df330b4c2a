using System.Numerics;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>Watches the two conditions of Tikhonov's theorem: that the branch attracts the fast flow, and that this flow is fast.</summary>
internal sealed class StabilityWatch(SlowFlow flow, RunRecorder recorder)
{
    /// <summary>With more fast variables, eigenvalues cost more than steps do, and are taken only <see cref="Looks"/> times and at jumps.</summary>
    private const int MostCheap = 40;

    private const int Looks = 32;

    /// <summary>A lag of this part of the variables' sizes is no small correction.</summary>
    private const double LongLag = 0.05;

    private readonly Constraint _constraint = flow.Constraint;
    private readonly double _end = recorder.Problem.Schedule.End;
    private double _time;
    private double _looked;
    private double _growth;
    private double _largest = double.NegativeInfinity;
    private double _restless;
    private double? _firstRestless;
    private double? _firstRepelling;
    private double _amplification;
    private double _lagging;
    private int _sign;

    private bool IsCheap => _constraint.Fast.Length <= MostCheap;

    /// <summary>The largest real part of an eigenvalue at a point or, for a large system, at the last look.</summary>
    public double Growth(double[] point) => IsCheap ? Leading(point).Real : _growth;

    public void Begin(double[] point)
    {
        (_time, _looked, _growth) = (point[flow.Clock], point[flow.Clock], Leading(point).Real);
        _sign = _growth > 0 ? 1 : _growth < 0 ? -1 : 0;
    }

    /// <summary>Takes a step to a point. If it crossed a singular point, that was at the part <paramref name="singular"/> of it.</summary>
    public void Pass(Arc arc, double[] point, Outcome outcome, double singular)
    {
        (double from, double to, double before) = (_time, point[flow.Clock], _growth);
        double change = to;
        if (outcome == Outcome.Crossed)
        {
            Begin(point);
            change = arc.At(singular)[flow.Clock];
        }
        else if (IsCheap || to >= _looked + (_end / Looks))
        {
            // A change of stability may come in the same step as a fold.
            arc = outcome == Outcome.Folded ? arc with { Reach = 0.999 * arc.Reach } : arc;
            (_looked, _growth) = (to, Leading(arc.At(arc.Reach)).Real);
            if (_growth * _sign < 0)
            {
                change = Locate(arc);
            }

            _sign = _growth > 0 ? 1 : _growth < 0 ? -1 : _sign;
        }

        Tally(from, change, before);
        Tally(change, to, _growth);
        _time = to;
        if (Lag(arc.At(arc.Reach / 2)) > LongLag)
        {
            _lagging += Math.Min(to, _end) - Math.Min(from, _end);
        }
    }

    /// <param name="atRest">Whether the run is on H = 0. Elsewhere the eigenvalues tell nothing about the fine flow.</param>
    public void Report(bool atRest)
    {
        double duration = Math.Min(_time, _end), part = duration > 0 ? _restless / duration : 0;
        (recorder.Figures["largest_growth"], recorder.Figures["unsettled_part"]) = (duration > 0 ? _largest : _growth, part);

        // The damping always fades for a moment before a fold, and a moment's slight growth moves nothing.
        if (atRest && (_amplification > 1 || part > 0.1) && (_firstRepelling ?? _firstRestless) is double first)
        {
            string how = _largest > 0 ? "repels the fast flow" : "damps the fast flow too weakly, if at all,";
            recorder.Warnings.Add($"The branch {how} for {Wording.Number(100 * part, 3)}% of the run, from t = {Wording.Number(first)}. The fast flow does not settle on it there, so the DAE is not the fine system's limit. "
                + "The mean of a variable may still be near the branch, but the mean of a nonlinear observable or slow rate is wrong. Use pta.");
        }

        if (_lagging > 0.2 * duration)
        {
            recorder.Warnings.Add($"The fast variables are not much faster than the slow ones: for {Wording.Number(100 * _lagging / duration, 3)}% of the run they would lag the branch by over {Wording.Number(100 * LongLag)}% of their size.");
        }
    }

    private Complex Leading(double[] point)
    {
        _constraint.Linearise(point);
        return _constraint.Leading();
    }

    /// <summary>How far the branch moves in the fast flow's own time. The lag J⁻¹ f' alone would count a variable that is itself only a lag.</summary>
    private double Lag(double[] point)
    {
        double[] velocity = _constraint.Velocity(point), lag = _constraint.Solve(velocity);
        return Math.Min(_constraint.Norm(lag), _constraint.Norm(velocity) * _constraint.Norm(_constraint.Solve(lag)) / _constraint.Norm(lag));
    }

    private double Locate(Arc arc)
    {
        double[] place = arc.At(arc.LastWhere(point => Leading(point).Real * _sign > 0, IsCheap ? 40 : 6));
        (double time, double frequency) = (place[flow.Clock], Leading(_sign < 0 ? arc.At(arc.Reach) : arc.At(0)).Imaginary > 0 ? Leading(place).Imaginary : 0);
        string what = $"The branch {(_sign < 0 ? "loses" : "gains")} stability {(IsCheap ? "at" : "at or shortly before")} {_constraint.Place(place)}";
        if (time <= _end + recorder.Problem.Window)
        {
            recorder.Events.Add(frequency > 0 ? new(time, "hopf", $"{what}, by an oscillation of period {Wording.Number(2 * Math.PI / frequency, 4)}.") : new(time, "stability", what + "."));
        }

        return time;
    }

    private void Tally(double from, double to, double growth)
    {
        if (from >= Math.Min(to, _end))
        {
            return;
        }

        // A decay that takes the whole run is none.
        _largest = double.MaxNumber(_largest, growth);
        if (growth * _end > -1)
        {
            _restless += Math.Min(to, _end) - from;
            _amplification += Math.Max(growth, 0) * (Math.Min(to, _end) - from);
            _firstRestless ??= from;
            _firstRepelling ??= growth > 0 ? from : null;
        }
    }
}
