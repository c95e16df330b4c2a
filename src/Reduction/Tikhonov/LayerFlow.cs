using FemCoarse.Reduction.Equilibria;
using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The layer problem: the flow of the fast variables, with the slow ones frozen. It needs a stiff method, since it
/// crawls where a fold has just removed a root, and the fast variables may be stiff among themselves.
/// </summary>
internal sealed class LayerFlow
{
    /// <summary>Only the flow's end matters, and Newton's method refines that.</summary>
    private const double Tolerance = 1e-5;

    /// <summary>The error of a variable near zero is measured against this part of its scale.</summary>
    private const double LeastPartOfScale = 0.1;

    /// <summary>The first step moves the variables by this part of their scales.</summary>
    private const double FirstMove = 1e-4;

    /// <summary>Steps grow without bound at rest, and must stay finite.</summary>
    private const double LongestStep = 1e200;

    private readonly FastEquations _equations;
    private readonly Stepper _stepper;

    public LayerFlow(FastEquations equations, double[] start)
    {
        _equations = equations;
        State = start;
        int count = equations.Fast.Length;
        double[] fast = Array.ConvertAll(equations.Fast, variable => start[variable]);
        var method = new RadauIIA(count, new StiffJacobian(FastBlock(), count, needsSign: true)) { FollowsGrowth = true };
        _stepper = new(method, Evaluate, fast, Tolerance, new double[count])
        {
            MaxStep = LongestStep,
            NextStep = Math.Min(FirstMove / equations.Norm(equations.DefectAt(start)), LongestStep),
        };
    }

    /// <summary>The whole state. Each step makes a new array.</summary>
    public double[] State { get; private set; }

    public double LastStepSize => _stepper.LastSize;

    /// <summary>False if no step is small enough.</summary>
    public bool TryStep()
    {
        int[] fast = _equations.Fast;
        for (int i = 0; i < fast.Length; i++)
        {
            _stepper.AbsoluteTolerances[i] = Tolerance * LeastPartOfScale * _equations.Scales[fast[i]];
        }

        // After a long crawl, a clock would be too coarse for the short steps of a jump.
        _stepper.Time = 0;
        if (!(_stepper.NextStep > 0 && _stepper.TryStep(double.PositiveInfinity)))
        {
            return false;
        }

        State = WholeState(_stepper.State);
        return true;
    }

    /// <summary>The derivatives of the fast equations by the fast variables.</summary>
    private SparseJacobian FastBlock()
    {
        int[] fast = _equations.Fast;
        if (_equations.System.SparseDerivatives is { } whole)
        {
            return BlockOf(whole);
        }

        int[] entries = [.. Enumerable.Range(0, fast.Length * fast.Length)];
        int[] rows = Array.ConvertAll(entries, entry => entry / fast.Length);
        int[] columns = Array.ConvertAll(entries, entry => entry % fast.Length);
        return new(rows, columns, (state, _, values) =>
        {
            _equations.Linearise(WholeState(state));
            for (int entry = 0; entry < values.Length; entry++)
            {
                values[entry] = _equations.Slope(rows[entry], fast[columns[entry]]);
            }
        });
    }

    private SparseJacobian BlockOf(SparseJacobian whole)
    {
        Dictionary<int, int> places = _equations.Fast.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        bool IsFast(int entry) => places.ContainsKey(whole.Rows[entry]) && places.ContainsKey(whole.Columns[entry]);
        int[] kept = [.. Enumerable.Range(0, whole.Count).Where(IsFast)];
        double[] all = new double[whole.Count];
        return new([.. kept.Select(k => places[whole.Rows[k]])], [.. kept.Select(k => places[whole.Columns[k]])], (state, _, values) =>
        {
            whole.Evaluate(WholeState(state).AsSpan(0, _equations.Dimension), _equations.Scales, all);
            for (int entry = 0; entry < kept.Length; entry++)
            {
                values[entry] = all[kept[entry]];
            }
        });
    }

    private void Evaluate(ReadOnlySpan<double> fast, Span<double> rates) =>
        _equations.DefectAt(WholeState(fast)).CopyTo(rates);

    private double[] WholeState(ReadOnlySpan<double> fast)
    {
        double[] state = [.. State];
        for (int i = 0; i < fast.Length; i++)
        {
            state[_equations.Fast[i]] = fast[i];
        }

        return state;
    }
}
