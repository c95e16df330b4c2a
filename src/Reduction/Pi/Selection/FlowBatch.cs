using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// Moves some of a <see cref="Flow"/>'s trajectories together. They share a step, which is set by comparing one
/// Runge-Kutta step with two of half its size, so no time scale has to be known and stiffness only costs time.
/// </summary>
internal sealed class FlowBatch
{
    public const int Lanes = 64;

    /// <summary>Two half steps of order 4 err by this part of their difference from the whole step.</summary>
    private const double ErrorShare = 1.0 / 15;

    private readonly Flow _flow;
    private readonly Paths _paths;
    private readonly int _first;
    private readonly RungeKuttaBatch _stepper;
    private readonly bool[] _alive = new bool[Lanes];
    private readonly double[] _state;
    private readonly double[] _whole;
    private readonly double[] _halves;
    private readonly double[] _lowest;
    private readonly double[] _highest;
    private readonly double[] _allowed;
    private int _living;

    public FlowBatch(Flow flow, Paths paths, int first)
    {
        (_flow, _paths, _first, _stepper) = (flow, paths, first, new(flow.System, Lanes));
        (_state, _whole, _halves) = (new double[_stepper.Length], new double[_stepper.Length], new double[_stepper.Length]);
        (_lowest, _highest, _allowed) = (new double[flow.Grid.Dimension], new double[flow.Grid.Dimension], new double[flow.Grid.Dimension]);
        _living = Math.Min(Lanes, paths.Fates.Length - first);
        Array.Fill(_alive, true, 0, _living);
        for (int c = 0; c < _lowest.Length; c++)
        {
            Axis axis = flow.Grid.Axes[c];
            double width = axis.Max - axis.Min, margin = axis.Periodic ? double.PositiveInfinity : (flow.Margin + 1e-13) * width;
            (_lowest[c], _highest[c]) = (axis.Min - margin, axis.Max + margin);
            _allowed[c] = ((flow.Tolerance * width) + (1e-15 * Math.Max(Math.Abs(axis.Min), Math.Abs(axis.Max)))) / ErrorShare;
            for (int lane = 0; lane < Lanes; lane++)
            {
                _state[(c * Lanes) + lane] = paths.States[0][first + Math.Min(lane, _living - 1)][c];
            }
        }
    }

    /// <summary>Records the trajectories, and returns the number of steps.</summary>
    public int Run(CancellationToken cancellation)
    {
        RetireStrays();

        // In a saturating field the stages of a far too long step cancel, and it would pass as one that does not move.
        double time = 0, step = 1e-3 * _paths.Times[1];
        int steps = 0;
        for (int target = 0; target < _paths.Times.Length; Record(target++))
        {
            for (double end = _paths.Times[target]; time < end && _living > 0;)
            {
                cancellation.ThrowIfCancellationRequested();
                if (++steps > _flow.MostSteps)
                {
                    Retire(Fate.OutOfSteps, _ => true);
                    break;
                }

                double size = Math.Min(step, end - time), error = Attempt(size);
                double next = size * (double.IsNaN(error) ? 0.1 : Math.Clamp(0.85 * Math.Pow(error, -0.2), 0.1, 4));
                step = error <= 1 && size < step ? Math.Max(step, next) : next;
                if (error <= 1)
                {
                    time = size == end - time ? end : time + size;
                    Accept();
                }
                else if (size < 1e-13 * end)
                {
                    Retire(Fate.BlewUp, FailsInLane);
                }
            }
        }

        return steps;
    }

    /// <summary>The largest error in units of what is allowed; NaN if a state is not finite.</summary>
    private double Attempt(double size)
    {
        _stepper.Step(_state, _whole, size);
        _stepper.Step(_state, _halves, size / 2);
        _stepper.Step(_halves, _halves, size / 2);
        double error = 0;
        for (int c = 0; c < _allowed.Length; c++)
        {
            error = Math.Max(error, LargestDifference(_halves.AsSpan(c * Lanes, Lanes), _whole.AsSpan(c * Lanes, Lanes)) / _allowed[c]);
        }

        return error;
    }

    [MethodImpl(Simd.Hot)]
    private static double LargestDifference(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        Vector<double> lanes = default;
        for (int i = 0; i < left.Length; i += Vector<double>.Count)
        {
            lanes = Vector.Max(lanes, Vector.Abs(new Vector<double>(left[i..]) - new Vector<double>(right[i..])));
        }

        double largest = 0;
        for (int i = 0; i < Vector<double>.Count; i++)
        {
            largest = Math.Max(largest, lanes[i]);
        }

        return largest;
    }

    /// <summary>Takes the half steps less their estimated error.</summary>
    [MethodImpl(Simd.Hot)]
    private void Accept()
    {
        Vector<long> outside = default;
        for (int i = 0; i < _state.Length; i += Vector<double>.Count)
        {
            Vector<double> halves = new(_halves, i), state = halves + ((halves - new Vector<double>(_whole, i)) * ErrorShare);
            state.CopyTo(_state, i);
            outside |= Vector.LessThan(state, new(_lowest[i / Lanes])) | Vector.GreaterThan(state, new(_highest[i / Lanes]));
        }

        if (outside != Vector<long>.Zero)
        {
            RetireStrays();
        }
    }

    private bool FailsInLane(int i) => !(Math.Abs(_halves[i] - _whole[i]) <= _allowed[i / Lanes]);

    private void RetireStrays() => Retire(Fate.Left, i => _state[i] < _lowest[i / Lanes] || _state[i] > _highest[i / Lanes]);

    /// <summary>Ends each trajectory that has such a component. Idle lanes copy a living one, so that they never decide the step.</summary>
    private void Retire(Fate fate, Func<int, bool> ends)
    {
        for (int i = 0; i < _state.Length; i++)
        {
            if (_alive[i % Lanes] && ends(i))
            {
                (_alive[i % Lanes], _paths.Fates[_first + (i % Lanes)]) = (false, fate);
                _living--;
            }
        }

        int living = _alive.AsSpan().IndexOf(true);
        for (int i = 0; i < _state.Length && living >= 0; i++)
        {
            _state[i] = _alive[i % Lanes] ? _state[i] : _state[i - (i % Lanes) + living];
        }
    }

    private void Record(int time)
    {
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (_alive[lane])
            {
                _paths.Recorded[_first + lane] = time + 1;
                Span<double> state = _paths.States[time][_first + lane];
                for (int c = 0; c < state.Length; c++)
                {
                    state[c] = _state[(c * Lanes) + lane];
                }
            }
        }
    }
}
