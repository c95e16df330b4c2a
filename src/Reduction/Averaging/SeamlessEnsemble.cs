using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Averaging without bursts, after Fatkullin and Vanden-Eijnden, for chaos whose means change too irregularly with the
/// slow variables to be stepped. Each lane carries slow variables of its own, which move faster than they really do by a
/// boost. The lanes' spread then covers the fine system's own scatter, and the error of the boost with it.
/// </summary>
internal sealed class SeamlessEnsemble
{
    /// <summary>The rows of all lanes that may be advanced by a step, which is some seconds of work.</summary>
    private const double MostWork = 1.5e9;

    private const double FewestSteps = 1e5;

    /// <summary>A row's means are taken over no more than this part of the way to the next.</summary>
    private const double LongestMean = 0.25;

    /// <summary>The lanes give up if they need this many times the steps that were foreseen.</summary>
    private const double StepAllowance = 20;

    /// <summary>As a part of each variable's size. Chaos forgets such errors.</summary>
    private const double Tolerance = 1e-5;

    private readonly FrozenField _field;
    private readonly Schedule _schedule;
    private readonly EnsembleState _attractor;
    private readonly double[][] _starts;

    /// <summary>The fast time over which a row's means are taken.</summary>
    private readonly double _meanTime;

    /// <summary>Of each lane. Every row cuts two steps short.</summary>
    private readonly double _mostSteps;

    /// <param name="ensemble">It gives the lanes' number and their differences.</param>
    /// <param name="attractor">The lanes after the burst at time 0.</param>
    public SeamlessEnsemble(FastEnsemble ensemble, EnsembleState attractor)
    {
        _field = ensemble.Field;
        _schedule = _field.Problem.Schedule;
        _attractor = attractor;
        double affordable = Math.Max(FewestSteps, MostWork / ensemble.AllLanes / _field.Rows);
        Boost = Math.Max(1, _schedule.End / attractor.Step / affordable);
        double foreseen = _schedule.End / Boost / attractor.Step;
        _mostSteps = (StepAllowance * foreseen) + FewestSteps + (2.0 * _schedule.Rows);
        double longest = LongestMean * Math.Min(_schedule.Step, _schedule.End) / Boost;
        _meanTime = _schedule.Window > 0 ? Math.Min(_schedule.Window, longest) : longest;

        // A boost would magnify the initial layer too. Without one, the lanes are fine runs on both sides of the true one.
        EnsembleState start = Boost > 1 ? attractor : attractor.From([.. _field.Problem.Initial]);
        double[][] outer = ensemble.Perturbations.Spread(start, ensemble.AllLanes / 2, Perturbations.Push).Lanes;
        double[][] inner = ensemble.Perturbations.Spread(start, ensemble.AllLanes / 2, -Perturbations.Push).Lanes;
        _starts = [.. outer, .. inner];
    }

    /// <summary>How many times too fast the slow variables move.</summary>
    public double Boost { get; }

    /// <summary>The steps of all lanes together.</summary>
    public double Steps { get; private set; }

    /// <summary>
    /// The rows that every lane reached. The slow variables and the means are those over the lanes, and the error bars
    /// of <see cref="BurstMeans"/> hold, for both, the interval in which one more lane would lie.
    /// </summary>
    public List<CoarsePoint> Run(ThreadTeam team, IProgress<SolveProgress>? progress)
    {
        Group[] groups = [.. _starts.Chunk(_field.Width).Select(lanes => new Group(this, lanes))];
        double interval = BurstEvidence.IntervalOfMean(_starts.Length) * Math.Sqrt(_starts.Length + 1);
        List<CoarsePoint> points = [];
        for (int row = 0; row < _schedule.Rows; row++)
        {
            double time = _schedule.TimeOf(row);
            double[][]?[] found = new double[groups.Length][][];
            team.For(groups.Length, (group, _) => found[group] = groups[group].RowAt(time / Boost, team.Cancellation));
            if (found.Contains(null))
            {
                break;
            }

            points.Add(Combine(time, [.. found.SelectMany(lanes => lanes!)], interval));
            progress?.Report(new("boosted ensemble", time / _schedule.End));
        }

        Steps = groups.Sum(group => group.Steps) * _field.Width;
        return points;
    }

    private CoarsePoint Combine(double time, double[][] lanes, double interval)
    {
        double[] means = new double[_field.Quantities.Length];
        double[] bars = new double[means.Length];
        double[] scales = new double[means.Length];
        for (int k = 0; k < means.Length; k++)
        {
            double[] values = Array.ConvertAll(lanes, lane => lane[k]);
            double mean = values[0] + values.Average(value => value - values[0]);
            double deviation = Vectors.Norm(Array.ConvertAll(values, value => value - mean)) / Math.Sqrt(values.Length - 1);
            means[k] = mean;
            bars[k] = interval * deviation;
            scales[k] = double.Hypot(mean, deviation);
        }

        double[] none = new double[means.Length];
        return new(time, means[.._field.Slow.Length], new(means, bars, scales) { Biases = none, Diffusions = none, Creeps = none });
    }

    private readonly struct BoostedField(FrozenField field, double boost) : ILaneField
    {
        public void Evaluate(double time, Span<double> states, Span<double> rates)
        {
            field.Evaluate(states, rates, field.Width);
            foreach (int row in field.Slow)
            {
                Vectors.Scale(boost, rates.Slice(row * field.Width, field.Width));
            }
        }
    }

    /// <summary>Lanes that share their steps. Their clock is the fast variables'.</summary>
    private sealed class Group
    {
        private readonly SeamlessEnsemble _owner;
        private readonly FrozenField _field;
        private readonly LaneStepper<BoostedField> _stepper;
        private double _time;
        private double _step;

        public Group(SeamlessEnsemble owner, double[][] lanes)
        {
            _owner = owner;
            _field = owner._field;
            _step = owner._attractor.Step;
            _stepper = new(new(_field, owner.Boost), _field.Width, _field.Dimension, _field.Rows - _field.Dimension);
            _stepper.RelativeTolerances.Fill(Tolerance);
            for (int row = 0; row < _field.Rows; row++)
            {
                // The observables' integrals need no steps of their own.
                double size = row < _field.Dimension ? owner._attractor.Sizes[row] : double.MaxValue;
                for (int lane = 0; lane < lanes.Length; lane++)
                {
                    _stepper.AbsoluteTolerances[(row * _field.Width) + lane] = Tolerance * size;
                    _stepper.State[(row * _field.Width) + lane] = row < _field.Dimension ? lanes[lane][row] : 0;
                }
            }

            _stepper.Start(0);
        }

        public double Steps { get; private set; }

        /// <summary>In each lane, the slow variables at a time and the means that begin there. Null at a blow-up.</summary>
        public double[][]? RowAt(double time, CancellationToken cancellation)
        {
            if (!TryReach(time, cancellation))
            {
                return null;
            }

            double[] before = _stepper.State.ToArray();
            double begun = _time;
            if (!TryReach(begun + _owner._meanTime, cancellation))
            {
                return null;
            }

            double[] after = _stepper.State.ToArray();
            return [.. Enumerable.Range(0, _field.Width).Select(lane => Array.ConvertAll(_field.Quantities, row => Value(row, lane)))];

            double Value(int row, int lane)
            {
                int entry = (row * _field.Width) + lane;
                return row < _field.Dimension ? before[entry] : (after[entry] - before[entry]) / (_time - begun);
            }
        }

        private bool TryReach(double end, CancellationToken cancellation)
        {
            while (_time < end)
            {
                cancellation.ThrowIfCancellationRequested();
                if (++Steps > _owner._mostSteps || StepSizeControl.IsTooShort(_step, _time))
                {
                    return false;
                }

                double size = Math.Min(_step, end - _time);
                double error = _stepper.Attempt(_time, size);
                _step = size < _step && error <= 1 ? _step : size * StepSizeControl.ForLanes.Factor(error);
                if (error <= 1)
                {
                    _stepper.Accept();
                    _time = size == end - _time ? end : _time + size;
                }
            }

            return true;
        }
    }
}
