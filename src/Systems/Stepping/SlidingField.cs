namespace FemCoarse.Systems.Stepping;

/// <summary>
/// Filippov's motion along a switch towards which the field points from both sides: the mixture of the two sides' rates
/// that stays on it. Each side's rate is taken just off the switch.
/// </summary>
internal sealed class SlidingField
{
    /// <summary>The sides are this part of the switch's band away from it, which is far below a step's error.</summary>
    private const double OffsetPart = 1e-4;

    /// <summary>Newton's steps onto a curved switch.</summary>
    private const int Projections = 4;

    /// <summary>A field jumps if it pushes less than twice as hard from this many times further out.</summary>
    private const double FurtherOut = 8;

    private readonly VectorField _field;
    private readonly SwitchSet _switches;
    private readonly TrialStep _tolerances;
    private readonly int _direction;
    private readonly double _level;
    private readonly int[] _entries;
    private readonly double[] _arguments;
    private readonly double[] _slopes;
    private readonly double[] _gradient;

    /// <summary>The move that raises the argument by 1.</summary>
    private readonly double[] _across;
    private readonly double[] _state;
    private readonly double[] _below;
    private readonly double[] _above;
    private double _offset;

    /// <param name="field">The field that jumps.</param>
    /// <param name="switches">Its switches.</param>
    /// <param name="index">The one to slide along.</param>
    /// <param name="reading">At the state that <paramref name="step"/> has reached, which is on that switch.</param>
    /// <param name="step">It gives the units.</param>
    /// <param name="direction">Of the time.</param>
    public SlidingField(VectorField field, SwitchSet switches, int index, SwitchReading reading, TrialStep step, int direction)
    {
        int n = step.After.Length;
        Index = index;
        _field = field;
        _switches = switches;
        _tolerances = step;
        _direction = direction;
        _level = switches.NearestLevel(index, reading.Arguments[index]);
        _entries = [.. switches.EntriesOf(index)];
        _arguments = new double[switches.Count];
        _slopes = new double[switches.Gradients.Count];
        _gradient = new double[n];
        _across = new double[n];
        _state = new double[n];
        _below = new double[n];
        _above = new double[n];
    }

    public int Index { get; }

    /// <summary>The speed at which each side moves towards the switch, at the state last looked at.</summary>
    private (double FromBelow, double FromAbove) Pushes =>
        (_direction * Vectors.Dot(_gradient, _below), -_direction * Vectors.Dot(_gradient, _above));

    /// <summary>Whether both sides still push a state onto the switch.</summary>
    public bool Holds(ReadOnlySpan<double> state)
    {
        LookAtSides(state, distance: 1);
        return Pushes is ( > 0, > 0);
    }

    /// <summary>Whether they do so by a jump. A continuous field that comes to rest on a kink needs no help.</summary>
    public bool Captures(ReadOnlySpan<double> state)
    {
        if (!Holds(state))
        {
            return false;
        }

        double near = Pushes.FromBelow + Pushes.FromAbove;
        LookAtSides(state, FurtherOut);
        return Pushes.FromBelow + Pushes.FromAbove < 2 * near;
    }

    public void Evaluate(ReadOnlySpan<double> state, Span<double> rate)
    {
        LookAtSides(state, distance: 1);
        (double fromBelow, double fromAbove) = Pushes;
        double partAbove = fromBelow / (fromBelow + fromAbove);
        for (int i = 0; i < rate.Length; i++)
        {
            rate[i] = _below[i] + (partAbove * (_above[i] - _below[i]));
        }

        // Round-off would leave a trace of motion across the switch.
        Vectors.AddMultiple(-Vectors.Dot(_gradient, rate), _across, rate);
    }

    /// <summary>The state on the switch that is beside this one.</summary>
    public double[] Onto(ReadOnlySpan<double> state)
    {
        Project(state);
        return [.. _state];
    }

    /// <summary>The state just on the side to which the motion leaves.</summary>
    public double[] Release(ReadOnlySpan<double> state)
    {
        LookAtSides(state, distance: 1);
        int side = Pushes.FromAbove <= Pushes.FromBelow ? 1 : -1;
        double[] released = Onto(state);
        Vectors.AddMultiple(side * _offset, _across, released);
        return released;
    }

    private void LookAtSides(ReadOnlySpan<double> state, double distance)
    {
        Project(state);
        Vectors.AddMultiple(-distance * _offset, _across, _state);
        _field(_state, _below);
        Vectors.AddMultiple(2 * distance * _offset, _across, _state);
        _field(_state, _above);
    }

    private void Project(ReadOnlySpan<double> state)
    {
        state.CopyTo(_state);
        for (int projection = 0; projection < Projections; projection++)
        {
            Linearise();
            double gap = _arguments[Index] - _level;
            Vectors.AddMultiple(-gap, _across, _state);
            if (Math.Abs(gap) <= _offset)
            {
                return;
            }
        }
    }

    /// <summary>The move across is the shortest in units of the tolerances.</summary>
    private void Linearise()
    {
        const double RoundOffPart = 1e-14;
        _switches.Evaluate(_state, _arguments);
        _switches.Gradients.Evaluate(_state, [], _slopes);
        _offset = 0;
        foreach (int entry in _entries)
        {
            int i = _switches.Gradients.Columns[entry];
            double size = Math.Abs(_state[i]);
            double allowed = _tolerances.AbsoluteTolerances[i] + (_tolerances.RelativeTolerance * size);
            _gradient[i] = _slopes[entry];
            _across[i] = _slopes[entry] * allowed * allowed;
            _offset += Math.Abs(_slopes[entry]) * ((OffsetPart * allowed) + (RoundOffPart * size));
        }

        Vectors.Scale(1 / Vectors.Dot(_gradient, _across), _across);
    }
}
