using FemCoarse.Systems;

namespace FemCoarse.Reduction.Equilibria;

/// <summary>
/// The size of each variable at a state, in its own unit. Every scale starts from these. A variable's size is its
/// magnitude, unless that is 0 or round-off. Then it is the change in the variable that matters to the equations.
/// </summary>
internal sealed class VariableSizes
{
    /// <summary>The part of its size by which a variable is moved, to see what depends on it.</summary>
    private const double ProbePart = 1e-3;

    /// <summary>A value is only round-off if it makes up less than this part of every fast equation.</summary>
    private const double NegligiblePart = 1e-9;

    /// <summary>A change matters once it alters an equation by this part of its terms.</summary>
    private const double MatteringPart = 0.5;

    /// <summary>A response is nonlinear once it departs from proportion by this part.</summary>
    private const double NonlinearPart = 0.1;

    /// <summary>
    /// A slow variable that is 0 gets this part of the distance that it could go. It soon outgrows that.
    /// </summary>
    private const double PartOfReach = 1e-3;

    /// <summary>Any other slow variable gets at least this part of the distance that its rate would take it.</summary>
    private const double LeastPartOfTravel = 1e-6;

    /// <summary>Each pass looks one link further along a chain of zeros, and tries every variable.</summary>
    private const int MostPasses = 4;

    /// <summary>
    /// A variable within this factor of the one that drives it is taken for its neighbour in a field.
    /// </summary>
    private const double SameKind = 16;

    private const double SmallestChange = 1e-30;
    private const double LargestChange = 1e30;

    private readonly OdeSystem _system;
    private readonly double[] _state;
    private readonly int[] _fast;
    private readonly int[] _slow;
    private readonly double _duration;
    private readonly double[] _rates;
    private readonly double[] _sizes;
    private readonly double[] _moved;
    private readonly double[] _changes;

    private VariableSizes(OdeSystem system, double[] state, int[] fast, int[] slow, double duration)
    {
        _system = system;
        _state = state;
        _fast = fast;
        _slow = slow;
        _duration = duration;
        _moved = [.. state];
        _rates = new double[state.Length];
        _sizes = new double[state.Length];
        _changes = new double[state.Length];
        system.Evaluate(state, _rates);
    }

    /// <summary>At a problem's initial state. All are positive.</summary>
    public static double[] AtStart(SlowFastProblem problem) =>
        At(problem.System, [.. problem.Initial], problem.FastIndices, problem.SlowIndices, problem.Schedule.End);

    /// <summary>At any state, from which the slow variables move for about <paramref name="duration"/>.</summary>
    public static double[] At(OdeSystem system, double[] state, int[] fast, int[] slow, double duration) =>
        new VariableSizes(system, state, fast, slow, duration).Find();

    /// <summary>Of a problem's observables at a state. One that is 0 and depends on nothing there gets 1.</summary>
    public static double[] OfObservables(SlowFastProblem problem, double[] state, double[] sizes)
    {
        double[] terms = TermsOf(problem.Observables.Evaluate, problem.Averages.Count, state, sizes);
        for (int k = 0; k < terms.Length; k++)
        {
            terms[k] = terms[k] > 0 ? terms[k] : 1;
        }

        return terms;
    }

    /// <summary>
    /// The size of the terms in each value of a function, which may cancel: the value itself, and how much it changes
    /// when each variable changes by its size.
    /// </summary>
    private static double[] TermsOf(VectorField function, int count, double[] state, double[] sizes)
    {
        double[] values = new double[count];
        double[] changed = new double[count];
        double[] terms = new double[count];
        double[] moved = [.. state];
        function(state, values);
        for (int i = 0; i < count; i++)
        {
            terms[i] = Math.Abs(values[i]);
        }

        for (int variable = 0; variable < state.Length && count > 0; variable++)
        {
            moved[variable] += ProbePart * sizes[variable];
            function(moved, changed);
            moved[variable] = state[variable];
            for (int i = 0; i < count; i++)
            {
                terms[i] += double.IsFinite(changed[i]) ? Math.Abs(changed[i] - values[i]) / ProbePart : 0;
            }
        }

        return terms;
    }

    private double[] Find()
    {
        for (int variable = 0; variable < _sizes.Length; variable++)
        {
            _sizes[variable] = Math.Abs(_state[variable]);
        }

        foreach (int variable in _slow)
        {
            double travel = _duration * Math.Abs(_rates[variable]);
            _sizes[variable] = _sizes[variable] == 0 ? 0 : Math.Max(_sizes[variable], LeastPartOfTravel * travel);
        }

        SizeZerosByTheirEffects();
        RaiseRoundOff();
        if (FirstUnsized() >= 0)
        {
            SizeWhatIsLeft();
        }

        return _sizes;
    }

    /// <summary>Gives a size to the zeros that are within a few links of a variable that has one.</summary>
    private void SizeZerosByTheirEffects()
    {
        bool progressed = true;
        for (int pass = 0; pass < MostPasses && progressed && FirstUnsized() >= 0; pass++)
        {
            progressed = false;
            double[] terms = Terms();
            foreach (int variable in _slow)
            {
                progressed |= TrySize(variable, PartOfReach * _duration * terms[variable]);
            }

            terms = Terms();
            for (int variable = 0; variable < _sizes.Length; variable++)
            {
                progressed |= _sizes[variable] == 0 && TrySize(variable, MatteringChange(variable, _fast, terms));
            }
        }
    }

    /// <summary>A start such as sin(π) is a zero too.</summary>
    private void RaiseRoundOff()
    {
        double[] terms = Terms();
        foreach (int variable in _fast)
        {
            double size = _sizes[variable];
            if (size > 0 && !Alters(variable, ProbePart * size, _fast, terms, ProbePart * NegligiblePart))
            {
                _sizes[variable] = Math.Max(size, MatteringChange(variable, _fast, terms));
            }
        }
    }

    /// <summary>
    /// What is left is far along a chain of zeros, as in a field at rest, or is forced only later, or not at all.
    /// A group of the last kind takes its size from where it stops being linear. If it is linear, any size will do.
    /// </summary>
    private void SizeWhatIsLeft()
    {
        double[] terms = TermsAfterSlowTravel();
        foreach (int variable in _fast)
        {
            if (_sizes[variable] == 0)
            {
                TrySize(variable, MatteringChange(variable, [variable], terms));
            }
        }

        SizeDrivenVariables();
        for (int variable = 0; variable < _sizes.Length; variable++)
        {
            if (_sizes[variable] == 0 && TrySize(variable, NonlinearChange(variable)))
            {
                SizeZerosByTheirEffects();
                SizeDrivenVariables();
            }
        }

        while (FirstUnsized() >= 0)
        {
            _sizes[FirstUnsized()] = 1;
            SizeZerosByTheirEffects();
            SizeDrivenVariables();
        }
    }

    /// <summary>
    /// Follows chains to their ends. Each variable gets the change that balances the one that drives it.
    /// </summary>
    private void SizeDrivenVariables()
    {
        List<int> drivers = [];
        for (int variable = 0; variable < _sizes.Length; variable++)
        {
            if (_sizes[variable] > 0)
            {
                drivers.Add(variable);
            }
        }

        for (int next = 0; next < drivers.Count && FirstUnsized() >= 0; next++)
        {
            double driverSize = _sizes[drivers[next]];
            double[] forcing = [.. Changes(drivers[next], ProbePart * driverSize)];
            for (int row = 0; row < forcing.Length; row++)
            {
                forcing[row] = Math.Abs(forcing[row]) / ProbePart;
            }

            foreach (int variable in _fast)
            {
                if (_sizes[variable] > 0 || !(forcing[variable] > 0))
                {
                    continue;
                }

                // A factor that was kept at every link would grow or vanish along a field.
                double size = MatteringChange(variable, [variable], forcing);
                bool isNeighbour = size < SameKind * driverSize && driverSize < SameKind * size;
                if (TrySize(variable, isNeighbour ? driverSize : size))
                {
                    drivers.Add(variable);
                }
            }
        }
    }

    private int FirstUnsized()
    {
        for (int variable = 0; variable < _sizes.Length; variable++)
        {
            if (_sizes[variable] == 0)
            {
                return variable;
            }
        }

        return -1;
    }

    private bool TrySize(int variable, double size)
    {
        bool takesIt = _sizes[variable] == 0 && size > 0 && double.IsFinite(size);
        if (takesIt)
        {
            _sizes[variable] = size;
        }

        return takesIt;
    }

    /// <summary>A run need never visit these states, so code that refuses one only says nothing about it.</summary>
    private void Probe(ReadOnlySpan<double> state, Span<double> rates)
    {
        try
        {
            _system.Evaluate(state, rates);
        }
        catch (Exception refusal) when (refusal is not OperationCanceledException)
        {
            rates.Fill(double.NaN);
        }
    }

    private double[] Terms() => TermsOf(Probe, _state.Length, _state, _sizes);

    /// <summary>
    /// How much each equation has changed once the slow variables have kept their rates for the whole duration.
    /// </summary>
    private double[] TermsAfterSlowTravel()
    {
        double[] travelled = [.. _state];
        foreach (int variable in _slow)
        {
            travelled[variable] += _duration * _rates[variable];
        }

        double[] terms = new double[_state.Length];
        Probe(travelled, terms);
        for (int row = 0; row < terms.Length; row++)
        {
            terms[row] = double.IsFinite(terms[row]) ? Math.Abs(terms[row] - _rates[row]) : 0;
        }

        return terms;
    }

    /// <summary>The least change in a variable that matters to one of these equations, or 0.</summary>
    private double MatteringChange(int variable, int[] rows, double[] terms)
    {
        foreach (int row in rows)
        {
            if (terms[row] > 0)
            {
                return LeastChange(change => Alters(variable, change, rows, terms, MatteringPart));
            }
        }

        return 0;
    }

    /// <summary>
    /// The least change in a variable at which a fast equation's response is no longer in proportion, or 0.
    /// </summary>
    private double NonlinearChange(int variable)
    {
        // Round-off and pure powers are out of proportion from the first, so a response must have been linear before.
        const double LinearPart = 1e-6;
        bool[] wasLinear = new bool[_state.Length];
        return LeastChange(change =>
        {
            double[] half = [.. Changes(variable, change / 2)];
            double[] whole = Changes(variable, change);
            foreach (int row in _fast)
            {
                double departure = Math.Abs(whole[row] - (2 * half[row])) / Math.Abs(whole[row]);
                wasLinear[row] |= departure < LinearPart;
                if (wasLinear[row] && departure > NonlinearPart)
                {
                    return true;
                }
            }

            return false;
        });
    }

    /// <summary>Whether a change in a variable alters one of these equations by a part of its terms.</summary>
    private bool Alters(int variable, double change, int[] rows, double[] terms, double part)
    {
        double[] changes = Changes(variable, change);
        foreach (int row in rows)
        {
            if (terms[row] > 0 && Math.Abs(changes[row]) > part * terms[row])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The change in every equation when one variable changes, until the next call.</summary>
    private double[] Changes(int variable, double change)
    {
        _moved[variable] = _state[variable] + change;
        Probe(_moved, _changes);
        _moved[variable] = _state[variable];
        for (int row = 0; row < _changes.Length; row++)
        {
            _changes[row] -= _rates[row];
        }

        return _changes;
    }

    /// <summary>The least positive change that passes a test, to about three digits, or 0 if none does.</summary>
    private static double LeastChange(Func<double, bool> passes)
    {
        const double Growth = 4;
        const int Halvings = 12;
        double above = SmallestChange;
        while (!passes(above))
        {
            above *= Growth;
            if (above > LargestChange)
            {
                return 0;
            }
        }

        double below = above / Growth;
        for (int halving = 0; halving < Halvings; halving++)
        {
            double middle = (below + above) / 2;
            if (passes(middle))
            {
                above = middle;
            }
            else
            {
                below = middle;
            }
        }

        return above;
    }
}
