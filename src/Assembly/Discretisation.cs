using FemCoarse.Assembly.Factorised;
using FemCoarse.Assembly.Separable;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// Turns two forms and a load into a <see cref="Pencil"/>, on their space and on its coarsenings, by the quickest back
/// end.
/// </summary>
internal sealed class Discretisation : IPencilSource
{
    private const int SpeedSamples = 256;

    /// <summary>A trace outside this range leaves no room for the products that the solvers form.</summary>
    private const double LargestTrace = 1e120;

    /// <summary>The blocks that sum factorisation keeps at each Gauss point of the last axis: two parts, squared.</summary>
    private const double BlocksPerPoint = 4;

    private readonly SplineSpace _space;
    private readonly Integrand _stiffness;

    /// <summary>Null for the plain mass of the whole box, which needs no quadrature.</summary>
    private readonly Integrand? _mass;

    /// <summary>All that one quadrature must serve. In a region, K and M must see the same points.</summary>
    private readonly Integrand _everything;

    private readonly Lazy<Backends> _backends;
    private readonly Lazy<ChainSize?> _matrixFree;
    private readonly Lazy<Quadrature> _quadrature;
    private readonly double _shareOfBox;

    /// <param name="stiffness">K. Its measure serves all three.</param>
    /// <param name="mass">M, or null for ⟨φ ψ⟩.</param>
    /// <param name="loaded">The operator L of the load ⟨Lφ⟩, if there is one.</param>
    /// <param name="walls">The faces whose splines are no unknowns.</param>
    public Discretisation(Form stiffness, Form? mass, DifferentialOperator? loaded, Constraints walls)
    {
        _space = stiffness.Space;
        _stiffness = new(stiffness.Products, loaded);
        _everything = new([.. stiffness.Products, .. mass?.Products ?? []], loaded);
        Measure = stiffness.Measure.Within(_everything.Coefficients);
        Walls = walls;
        _mass = mass is null && Measure.IsBox ? null : new((mass ?? Form.Mass(_space)).Products);
        _shareOfBox = Measure.ShareOf(_space.Grid);
        _backends = new(ChooseBackends);
        _matrixFree = new(() => _backends.Value.Stiffness?.ChainSize(_space.Grid));
        _quadrature = new(() => Quadrature.For(_everything, Measure, _space.Basis));
        Speeds = TypicalSpeeds();
    }

    public Measure Measure { get; }

    public Constraints Walls { get; }

    /// <summary>
    /// If set, the load is rewritten as that of the residual L(lift + x) - target. See <see cref="Lifting"/>.
    /// </summary>
    public double? Target { get; init; }

    /// <summary>On the space's own basis.</summary>
    public Quadrature Quadrature => _quadrature.Value;

    public double[] Speeds { get; }

    public bool IsSeparable => _backends.Value.Stiffness is not null;

    public bool StoresMass => _mass is not null && _backends.Value.Mass is null;

    public ChainSize? MatrixFree => _matrixFree.Value;

    public double Unknowns(TensorBasis basis) => Math.Ceiling(_shareOfBox * Walls.CountFree(basis));

    public double ScratchBytes(TensorBasis basis, int threads)
    {
        SplineBasis last = basis.Axes[^1];
        int workers = Math.Min(threads, (last.Cells / (basis.Degree + 1)) + 1);
        int points = Quadrature.MostPoints(_everything, Measure, basis, basis.Dimension - 1);
        double blocks = _backends.Value.Stiffness?.MostFactors ?? (workers * points * BlocksPerPoint);
        return blocks * sizeof(double) * StencilLayout.Entries(basis) / last.Count / basis.Width;
    }

    public Quadrature QuadratureOn(TensorBasis basis) => basis == _space.Basis ? Quadrature : Quadrature.For(_everything, Measure, basis);

    /// <exception cref="InvalidInputException">
    /// A coefficient is not finite at a point of the lattice that is in the region.
    /// </exception>
    public void RequireFinite(double[][] lattice, ThreadTeam team)
    {
        foreach (Coefficient coefficient in _everything.Coefficients)
        {
            LatticeScan.RequireFinite(coefficient, Measure, lattice, team);
        }
    }

    /// <inheritdoc cref="Integrate"/>
    public Pencil Discretise(TensorBasis basis, bool matrixFree, Arena arena, ThreadTeam team)
    {
        Pencil plain = Integrate(QuadratureOn(basis), matrixFree, arena, team);
        Pencil pencil = Measure.IsBox ? plain : Pencil.Stabilised((StencilMatrix)plain.Stiffness, plain.Mass, plain.Load, Walls, arena);
        if (Target is { } target)
        {
            pencil.Lift(target, team);
        }

        return pencil;
    }

    /// <summary>The integrals as they are, with no penalty and no lift.</summary>
    /// <exception cref="InvalidInputException">
    /// A coefficient is not finite at a Gauss point, or the matrix is out of range.
    /// </exception>
    public Pencil Integrate(Quadrature quadrature, bool matrixFree, Arena arena, ThreadTeam team)
    {
        TensorBasis basis = quadrature.Basis;
        var boxMass = KroneckerSum.Mass(basis, arena);
        IGridOperator stiffness;
        Buffer<double> load;
        if (_backends.Value.Stiffness is { } separated)
        {
            (KroneckerTerm[] terms, KroneckerTerm[] columns) = separated.Integrate(quadrature.Axes, boxMass.Terms[0].Factors);
            stiffness = matrixFree ? new KroneckerSum(basis, terms, arena) : StencilMatrix.Expand(basis, terms, arena, team);
            load = LoadBeside(columns, quadrature, arena, team);
        }
        else
        {
            (stiffness, load) = FactorisedAssembler.Assemble(_stiffness, quadrature, arena, team);
        }

        var pencil = new Pencil(stiffness, Mass(quadrature, boxMass, arena, team), load, Walls, arena);
        RequireInRange(pencil, quadrature, team);
        return pencil;
    }

    /// <summary>M alone, on the space's own basis.</summary>
    public IGridOperator Mass(Arena arena, ThreadTeam team) => Mass(Quadrature, KroneckerSum.Mass(_space.Basis, arena), arena, team);

    private IGridOperator Mass(Quadrature quadrature, KroneckerSum boxMass, Arena arena, ThreadTeam team)
    {
        if (_mass is null)
        {
            return boxMass;
        }

        return _backends.Value.Mass is { } separated
            ? new KroneckerSum(quadrature.Basis, separated.Integrate(quadrature.Axes, boxMass.Terms[0].Factors).Matrix, arena)
            : FactorisedAssembler.Assemble(_mass, quadrature, arena, team).Matrix;
    }

    private Backends ChooseBackends()
    {
        Grid grid = _space.Grid;
        SeparatedForm? mass = _mass is null || !Measure.IsBox ? null : SeparatedForm.TryCreate(_mass, grid);
        if (!Measure.IsBox || (_mass is not null && mass is null))
        {
            return new(null, null);
        }

        // A load that does not separate need not hold the matrix back.
        SeparatedForm? stiffness = SeparatedForm.TryCreate(_stiffness, grid) ?? SeparatedForm.TryCreate(new(_stiffness.Products), grid);
        return new(stiffness, mass);
    }

    /// <summary>
    /// The load that goes with a separated matrix. There are no <paramref name="columns"/> unless it separates too.
    /// </summary>
    private Buffer<double> LoadBeside(KroneckerTerm[] columns, Quadrature quadrature, Arena arena, ThreadTeam team)
    {
        if (columns.Length == 0)
        {
            return _stiffness.Loaded is { } loaded ? FactorisedAssembler.Assemble(new([], loaded), quadrature, arena, team).Load : default;
        }

        Buffer<double> load = arena.Allocate<double>(quadrature.Basis.Size);
        KroneckerExpansion.Expand(columns, (column, _) => column.Values, load, team);
        return load;
    }

    private void RequireInRange(Pencil pencil, Quadrature quadrature, ThreadTeam team)
    {
        double trace = Math.Abs(pencil.Trace);
        bool inRange = trace is 0 or (> 1 / LargestTrace and < LargestTrace);
        bool loadIsFinite = double.IsFinite(Vectors.Dot(pencil.Load.Span, pencil.Load.Span));
        if (inRange && loadIsFinite && double.IsFinite(pencil.TypicalEigenvalue))
        {
            return;
        }

        RequireFinite(Array.ConvertAll(quadrature.Axes, axis => axis.Coordinates), team);
        throw new InvalidInputException(
            $"The rates, measured in cells, are too {(trace < 1 ? "small" : "large")} to compute with. "
            + "Rescale time or the coefficients, or shrink the domain.");
    }

    /// <summary>
    /// The geometric mean of the coefficient of each derivative over the region, in lengths of its axis.
    /// A few fast corners do not sway it.
    /// </summary>
    private double[] TypicalSpeeds()
    {
        Grid grid = _space.Grid;
        double[] points = grid.RandomPoints(SpeedSamples);
        double[] weights = Measure.WeightsAt(points, SpeedSamples);
        double[] speeds = new double[grid.Dimension];
        for (int axis = 0; axis < speeds.Length; axis++)
        {
            double[] rates = RatesAlong(axis, points);
            double logarithms = 0;
            int count = 0;
            for (int point = 0; point < SpeedSamples; point++)
            {
                if (weights[point] > 0 && double.IsNormal(rates[point]))
                {
                    logarithms += Math.Log(rates[point]);
                    count++;
                }
            }

            speeds[axis] = count == 0 ? 0 : Math.Exp(logarithms / count) / grid.Axes[axis].Length;
        }

        return speeds;
    }

    private double[] RatesAlong(int axis, double[] points)
    {
        double[] rates = new double[SpeedSamples];
        foreach (OperatorProduct product in _stiffness.Products)
        {
            double[] left = product.Left.VelocityAt(axis, points, SpeedSamples);
            double[] right = product.Right == product.Left ? left : product.Right.VelocityAt(axis, points, SpeedSamples);
            for (int point = 0; point < SpeedSamples; point++)
            {
                rates[point] += Math.Sqrt(Math.Abs(left[point])) * Math.Sqrt(Math.Abs(right[point]));
            }
        }

        return rates;
    }

    /// <summary>Each is null where sum factorisation is needed.</summary>
    private sealed record Backends(SeparatedForm? Stiffness, SeparatedForm? Mass);
}
