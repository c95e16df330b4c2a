using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// Moves some of a <see cref="Flow"/>'s trajectories together, one to a SIMD lane. They share a step, which is set by
/// its error, so no time scale has to be known. If the steps are many, it tries whether each is quicker as a
/// <see cref="SinglePath"/>, as in a stiff system.
/// </summary>
internal sealed class FlowBatch
{
    public const int Lanes = 64;

    /// <summary>
    /// The first step, as a part of the first interval. In a saturating field the stages of a far too long step cancel,
    /// and it would pass as one that does not move.
    /// </summary>
    private const double FirstStep = 1e-3;

    /// <summary>A state that is outside the box by less than this part of its width is so by round-off.</summary>
    private const double BoundarySlack = 1e-13;

    /// <summary>No error can be asked to be below this part of a coordinate's size.</summary>
    private const double RoundOff = 1e-15;

    /// <summary>A trajectory has left a region if a stage this close to it, in widths, is outside.</summary>
    private const double EdgeResolution = 1.0 / 256;

    /// <summary>Single paths are first tried after this many steps, and again whenever the steps have grown by a factor.</summary>
    private const int StepsBeforeSinglePaths = 256;
    private const int TrialSpacing = 8;

    /// <summary>A step of each trajectory on its own costs this many steps of the batch.</summary>
    private const double SinglePathsWork = 16;

    /// <summary>No trajectory can be set up and finished in fewer steps.</summary>
    private const double LeastSingleWork = 200;

    private readonly Flow _flow;
    private readonly Paths _paths;
    private readonly int _firstPath;
    private readonly int _dimension;
    private readonly LaneStepper<SystemField> _stepper;

    /// <summary>Null if the domain is a whole box.</summary>
    private readonly RegionGuard? _guard;

    private readonly bool[] _active = new bool[Lanes];

    // For each variable, the range outside which a trajectory ends.
    private readonly double[] _lowest;
    private readonly double[] _highest;

    private int _activeCount;
    private int _steps;
    private int _singleSteps;
    private long _nextTrial = StepsBeforeSinglePaths;
    private double _time;
    private double _step;

    public FlowBatch(Flow flow, Paths paths, int firstPath)
    {
        _flow = flow;
        _paths = paths;
        _firstPath = firstPath;
        _dimension = flow.Domain.Dimension;
        _guard = flow.Domain.IsBox ? null : new(flow.Domain);
        _stepper = new(new(flow.System.Rates, _guard), Lanes, _dimension);
        _lowest = new double[_dimension];
        _highest = new double[_dimension];
        _step = FirstStep * paths.Times[1];
        _activeCount = Math.Min(Lanes, paths.Outcomes.Length - firstPath);
        Array.Fill(_active, true, 0, _activeCount);
        for (int variable = 0; variable < _dimension; variable++)
        {
            SetLimits(variable);
            for (int lane = 0; lane < _activeCount; lane++)
            {
                _stepper.State[(variable * Lanes) + lane] = paths.States[0][firstPath + lane][variable];
            }
        }
    }

    /// <summary>Records the trajectories, and returns the number of steps.</summary>
    public int Run(CancellationToken cancellation)
    {
        Start();
        for (int target = 0; target < _paths.Times.Length; target++)
        {
            while (_time < _paths.Times[target] && _activeCount > 0)
            {
                cancellation.ThrowIfCancellationRequested();
                TryStep(_paths.Times[target]);
                if (_steps >= _nextTrial && _time < _paths.Times[target])
                {
                    TrySinglePaths(cancellation);
                }
            }

            Record(target);
        }

        return _steps + _singleSteps;
    }

    private void SetLimits(int variable)
    {
        Axis axis = _flow.Domain.Grid.Axes[variable];
        double width = _flow.Domain.Width(variable);
        double margin = axis.Periodic ? double.PositiveInfinity : (_flow.Margin + BoundarySlack) * width;
        _lowest[variable] = axis.Min - margin;
        _highest[variable] = axis.Max + margin;

        double size = Math.Max(Math.Abs(axis.Min), Math.Abs(axis.Max));
        _stepper.AbsoluteTolerances.Slice(variable * Lanes, Lanes).Fill((_flow.Tolerance * width) + (RoundOff * size));
    }

    private void Start()
    {
        End(PathOutcome.Left, IsOutsideBox);
        if (_guard is not null)
        {
            double[] weights = _flow.Domain.WeightsAt(_stepper.State, Lanes);
            End(PathOutcome.Left, entry => !(weights[entry % Lanes] > 0));
        }

        if (_activeCount > 0)
        {
            _guard?.Begin(_stepper.State);
            _stepper.Start(0);
        }
    }

    /// <summary>A trajectory may take as much work on its own as its share of the batch would, or any if that cannot finish.</summary>
    private void TrySinglePaths(CancellationToken cancellation)
    {
        _nextTrial *= TrialSpacing;
        double stepsLeft = (_paths.Times[^1] - _time) / _step;
        double mostWork = Math.Min(stepsLeft / SinglePathsWork, _flow.MostSteps);
        if (mostWork < LeastSingleWork)
        {
            return;
        }

        double[] tolerances = [.. Enumerable.Range(0, _dimension).Select(variable => _stepper.AbsoluteTolerances[variable * Lanes])];
        var single = new SinglePath(_flow, _paths, tolerances, IsInside);
        double[] state = new double[_dimension];
        foreach (int lane in Enumerable.Range(0, Lanes).Where(lane => _active[lane]))
        {
            CopyState(lane, state);
            if (single.Finish(_firstPath + lane, state, _time, mostWork, cancellation) is not { } outcome)
            {
                return;
            }

            _singleSteps = single.Steps;
            End(outcome, entry => entry == lane);
        }
    }

    private bool IsInside(double[] state) => _guard is null
        ? state.Index().All(entry => entry.Item >= _lowest[entry.Index] && entry.Item <= _highest[entry.Index])
        : _flow.Domain.Contains(state);

    private void TryStep(double end)
    {
        _steps++;
        if (_steps > _flow.MostSteps)
        {
            End(PathOutcome.OutOfSteps, _ => true);
            return;
        }

        double size = Math.Min(_step, end - _time);
        _guard?.Begin(_stepper.State);
        double error = _stepper.Attempt(_time, size);
        if (_guard is { AnyExit: true })
        {
            ApproachEdge(_guard, size, end);
            return;
        }

        double next = size * StepSizeControl.ForLanes.Factor(error);
        if (error <= 1)
        {
            // A step that was cut short to land on the end is no reason to shorten the next.
            _step = size < _step ? Math.Max(_step, next) : next;
            Accept(size == end - _time ? end : _time + size);
            return;
        }

        _step = next;
        if (StepSizeControl.IsTooShort(size, end))
        {
            EndFailed(size);
        }
        else if (double.IsNaN(error) && _flow.Margin > 0)
        {
            EndUndefinedInMargin();
        }
    }

    /// <summary>
    /// Ends the trajectories that are at the region's edge. If none is yet, the step was too long to tell.
    /// </summary>
    private void ApproachEdge(RegionGuard guard, double size, double end)
    {
        // Leaving is no sign of stiffness, so it is not charged to the others.
        _steps--;
        int before = _activeCount;
        double near = StepSizeControl.IsTooShort(size, end) ? double.PositiveInfinity : EdgeResolution;
        End(PathOutcome.Left, entry => guard.ExitsWithin(entry % Lanes, near));
        if (_activeCount == before)
        {
            _step = size / 2;
        }
    }

    /// <summary>
    /// Beyond the box H need not be defined, as where data ends. A trajectory that comes there has left.
    /// </summary>
    private void EndUndefinedInMargin()
    {
        double[] state = new double[_dimension];
        End(PathOutcome.Left, entry =>
        {
            CopyState(entry % Lanes, state);
            return !double.IsFinite(_stepper.EndRates[entry]) && !_flow.Domain.Grid.Contains(state);
        });
    }

    private void Accept(double time)
    {
        _time = time;
        _stepper.Accept();
        if (AnyOutsideBox())
        {
            End(PathOutcome.Left, IsOutsideBox);
        }
    }

    private void EndFailed(double size) => End(PathOutcome.BlewUp, entry => _stepper.Failed(entry, size));

    [MethodImpl(Simd.Hot)]
    private bool AnyOutsideBox()
    {
        ReadOnlySpan<double> states = _stepper.State;
        Vector<long> outside = default;
        for (int i = 0; i < states.Length; i += Vector<double>.Count)
        {
            var values = new Vector<double>(states[i..]);
            outside |= Vector.LessThan(values, new(_lowest[i / Lanes]));
            outside |= Vector.GreaterThan(values, new(_highest[i / Lanes]));
        }

        return outside != Vector<long>.Zero;
    }

    private bool IsOutsideBox(int entry)
    {
        double value = _stepper.State[entry];
        return value < _lowest[entry / Lanes] || value > _highest[entry / Lanes];
    }

    /// <summary>Ends each trajectory that has an entry, which is one variable in one lane, that passes the test.</summary>
    private void End(PathOutcome outcome, Func<int, bool> test)
    {
        for (int entry = 0; entry < _dimension * Lanes; entry++)
        {
            int lane = entry % Lanes;
            if (_active[lane] && test(entry))
            {
                _active[lane] = false;
                _activeCount--;
                _paths.Outcomes[_firstPath + lane] = outcome;
            }
        }

        FillIdleLanes(_stepper.State);
        FillIdleLanes(_stepper.Rates);
    }

    /// <summary>Idle lanes copy an active one, so that they never decide the step.</summary>
    [MethodImpl(Simd.Hot)]
    private void FillIdleLanes(Span<double> rows)
    {
        int source = _active.AsSpan().IndexOf(true);
        for (int variable = 0; variable < _dimension && source >= 0; variable++)
        {
            Span<double> row = rows.Slice(variable * Lanes, Lanes);
            for (int lane = 0; lane < Lanes; lane++)
            {
                row[lane] = row[_active[lane] ? lane : source];
            }
        }
    }

    private void Record(int time)
    {
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (_active[lane])
            {
                _paths.Recorded[_firstPath + lane] = time + 1;
                CopyState(lane, _paths.States[time][_firstPath + lane]);
            }
        }
    }

    private void CopyState(int lane, Span<double> state)
    {
        ReadOnlySpan<double> states = _stepper.State;
        for (int variable = 0; variable < state.Length; variable++)
        {
            state[variable] = states[(variable * Lanes) + lane];
        }
    }

    private readonly struct SystemField(Coefficient velocity, RegionGuard? guard) : ILaneField
    {
        public void Evaluate(double time, Span<double> states, Span<double> rates)
        {
            guard?.Confine(states);
            velocity.Evaluate(states, rates, Lanes);
        }
    }
}
