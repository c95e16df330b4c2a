using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// Follows the fast flow to its limit, in stretches of doubling length. Rest and divergence show at a single state.
/// Motion about a root shows only by comparing one stretch with the next.
/// </summary>
internal sealed class LimitSearch
{
    /// <summary>The steps of the first stretch: enough for several turns of a cycle.</summary>
    private const int FirstStretch = 1000;

    private const int LongestStretch = 32_000;

    /// <summary>With more fast variables than this, steps are dear, and the search ends sooner.</summary>
    private const int ManyVariables = 50;

    private const int LongestStretchOfMany = 8000;

    /// <summary>A test for rest costs about as much as a step.</summary>
    private const int StepsBetweenRestTests = 8;

    /// <summary>The states of a stretch from which its root is sought.</summary>
    private const int SamplesInStretch = 6;

    /// <summary>A variable has diverged beyond both this and <see cref="DivergedScales"/> times its scale.</summary>
    private const double DivergedValue = 1e40;

    private const double DivergedScales = 1e20;

    /// <summary>An orbit that still widens by this factor in the last stretch is taken to diverge.</summary>
    private const double DivergentWidening = 4;

    /// <summary>The width of a steady orbit changes by less than this part from one stretch to the next.</summary>
    private const double SteadyPart = 0.02;

    /// <summary>A width that falls by less than this factor may only have been sampled differently.</summary>
    private const double ClearShrinking = 0.999;

    // Distances and residuals, in units of the scales.
    private const double SameRoot = 1e-6;
    private const double NearRoot = 1e-4;
    private const double OnRoot = 1e-12;
    private const double RestingResidual = 1e-13;

    private readonly FastEquations _equations;
    private readonly double[] _firstScales;
    private readonly LayerFlow _flow;
    private readonly CancellationToken _cancellation;

    private LimitSearch(FastEquations equations, double[] start, CancellationToken cancellation)
    {
        _equations = equations;
        _firstScales = [.. equations.Scales];
        _flow = new(equations, start);
        _cancellation = cancellation;
    }

    /// <summary>The limit from a state. The scales are widened to hold its root, but not the way there.</summary>
    public static LayerLimit From(FastEquations equations, double[] start, CancellationToken cancellation)
    {
        var search = new LimitSearch(equations, start, cancellation);
        LayerLimit limit = search.Run();
        search._firstScales.CopyTo(equations.Scales, 0);
        equations.WidenScales(limit.HasRoot ? limit.State : start);
        return limit;
    }

    private LayerLimit Run()
    {
        int longest = _equations.Fast.Length > ManyVariables ? LongestStretchOfMany : LongestStretch;
        OrbitStretch? previous = null;
        double[]? previousRoot = null;
        for (int steps = FirstStretch; ; steps *= 2)
        {
            var stretch = new OrbitStretch(_equations, _flow.State);
            if (Advance(stretch, steps) is { } reached)
            {
                return reached;
            }

            double[]? root = stretch.CentralRoot();
            double widening = previous is null ? double.NaN : stretch.Width / previous.Width;
            bool keepsItsRoot = root is not null && previousRoot is not null
                && _equations.Distance(root, previousRoot) < SameRoot
                && stretch.Surrounds(root);
            if (keepsItsRoot && AboutRoot(root!, widening) is { } about)
            {
                return about;
            }

            if (steps >= longest)
            {
                return BestGuess(root, widening);
            }

            previous = stretch;
            previousRoot = root;
        }
    }

    /// <summary>
    /// Takes the steps of one stretch. It gives a limit if the flow comes to rest or diverges in them.
    /// </summary>
    private LayerLimit? Advance(OrbitStretch stretch, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            _cancellation.ThrowIfCancellationRequested();
            if (step % StepsBetweenRestTests == 0 && AtRest(_flow.State) is { } rest)
            {
                return rest;
            }

            if (!_flow.TryStep() || HasDiverged(_flow.State))
            {
                return new(LimitKind.Diverges, _flow.State);
            }

            _equations.WidenScales(_flow.State);
            stretch.Add(_flow.State, _flow.LastStepSize, isSample: step % (steps / SamplesInStretch) == 0);
        }

        return null;
    }

    private LayerLimit? AtRest(double[] state)
    {
        _equations.FactorAt(state);
        if (_equations.IsSingular)
        {
            return _equations.Residual() < RestingResidual ? new(LimitKind.Degenerates, state) : null;
        }

        double distance = _equations.Norm(_equations.Solve(_equations.Defect));
        if (!(distance < NearRoot) || _equations.Correct(state) is not { } root)
        {
            return null;
        }

        // A root that repels holds only a flow that symmetry has put right on it.
        bool stays = distance < OnRoot || Growth(root) <= 0;
        return stays ? new(LimitKind.Settles, root) : null;
    }

    /// <summary>A flow that has come this near a root was not thrown off by any mode that grows quickly.</summary>
    private double Growth(double[] root) => _equations.Fast.Length > LinearStability.MostCheapVariables
        ? _equations.LeadingOfSlowest(root).Real
        : _equations.LeadingEigenvalue(root).Real;

    private bool HasDiverged(double[] state)
    {
        foreach (int variable in _equations.Fast)
        {
            double bound = Math.Max(DivergedValue, DivergedScales * _firstScales[variable]);
            if (!(Math.Abs(state[variable]) < bound))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// The limit of a flow that has moved about one root for two stretches. Null if it is too soon to tell: an orbit
    /// that still widens, or shrinks about a root that repels, may yet fall to another.
    /// </summary>
    private LayerLimit? AboutRoot(double[] root, double widening)
    {
        bool attracts = _equations.LeadingEigenvalue(root).Real < 0;
        if (attracts && widening < ClearShrinking)
        {
            return new(LimitKind.Settles, root);
        }

        return Math.Abs(widening - 1) < SteadyPart ? new(LimitKind.Circles, root) : null;
    }

    /// <summary>For a flow that is still undecided after the longest stretch, as a chaotic one may be.</summary>
    private LayerLimit BestGuess(double[]? root, double widening)
    {
        if (widening > DivergentWidening)
        {
            return new(LimitKind.Diverges, _flow.State);
        }

        return root is null ? new(LimitKind.Wanders, _flow.State) : new(LimitKind.Circles, root);
    }
}
