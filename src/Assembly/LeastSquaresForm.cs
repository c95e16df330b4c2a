using System.Diagnostics;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>The form ∫ (H·∇Π - bΠ - 1)² on a space and on its coarsenings, stored or matrix-free.</summary>
internal sealed class LeastSquaresForm : IPencilSource
{
    private const int SpeedSamples = 256;

    private readonly OdeSystem _system;
    private readonly double _b;
    private readonly Lazy<SeparatedForm?> _separated;
    private readonly Lazy<ChainSize?> _matrixFree;

    public LeastSquaresForm(OdeSystem system, double b, SplineSpace space)
    {
        (_system, _b) = (system, b);
        Speeds = TypicalSpeeds(system, space.Grid);
        _separated = new(() => SeparatedForm.TryCreate(system, b, space.Grid));
        _matrixFree = new(() =>
        {
            if (_separated.Value is not { } separated)
            {
                return null;
            }

            // Which factors coincide does not depend on the number of cells.
            var small = new TensorBasis([.. space.Grid.Axes.Select(axis => new SplineBasis(new Axis(axis.Min, axis.Max, 2), 1))]);
            using var arena = new Arena();
            return KroneckerChain.Size(KroneckerChain.Arrange(separated.Integrate([.. small.Axes.Select(axis => AxisPoints.Gauss(axis, 5))], new MassMatrix(small, arena)).Stiffness));
        });
    }

    public double[] Speeds { get; }

    public ChainSize? MatrixFree => _matrixFree.Value;

    /// <summary>The quadrature of the latest assembly.</summary>
    public Quadrature? Quadrature { get; private set; }

    /// <summary>The time that the latest assembly took.</summary>
    public TimeSpan Elapsed { get; private set; }

    /// <exception cref="InvalidInputException">H is not finite at a Gauss point, or its square is out of range.</exception>
    public Pencil Discretise(TensorBasis basis, bool matrixFree, Arena arena, ThreadTeam team) => Discretise(new Quadrature(_system, basis), matrixFree, arena, team);

    /// <inheritdoc cref="Discretise(TensorBasis, bool, Arena, ThreadTeam)"/>
    public Pencil Discretise(Quadrature quadrature, bool matrixFree, Arena arena, ThreadTeam team)
    {
        long start = Stopwatch.GetTimestamp();
        TensorBasis basis = quadrature.Basis;
        var mass = new MassMatrix(basis, arena);
        Pencil pencil;
        if (_separated.Value is { } separated)
        {
            (KroneckerTerm[] stiffness, KroneckerTerm[] columns) = separated.Integrate(quadrature.Axes, mass);
            Buffer<double> load = arena.Allocate<double>(basis.Size);
            KroneckerExpansion.Expand(columns, (column, _) => column.Values, load, team);
            pencil = new(matrixFree ? new KroneckerSum(basis, stiffness, arena, team) : StencilMatrix.Expand(basis, stiffness, arena, team), mass, load);
        }
        else
        {
            (StencilMatrix stiffness, Buffer<double> load) = LeastSquaresAssembler.Assemble(_system, _b, quadrature, arena, team);
            pencil = new(stiffness, mass, load);
        }

        if (pencil.Trace is not (0 or (> 1e-120 and < 1e120)))
        {
            FieldLine.RequireFinite(_system, [.. quadrature.Axes.Select(axis => axis.Coordinates)], team);
            throw new InvalidInputException($"The rates, measured in cells, are too {(pencil.Trace < 1 ? "small" : "large")} to compute with. Rescale time or shrink the domain.");
        }

        (Quadrature, Elapsed) = (quadrature, Stopwatch.GetElapsedTime(start));
        return pencil;
    }

    public double ScratchBytes(TensorBasis basis, int threads)
    {
        SplineBasis last = basis.Axes[^1];
        int workers = Math.Min(threads, (last.Cells / (basis.Degree + 1)) + 1), points = Quadrature.MostPoints(_system, basis, basis.Dimension - 1);
        return (_separated.Value?.MostFactors ?? (workers * points * 4.0)) * sizeof(double) * StencilLayout.Entries(basis) / last.Count / basis.Width;
    }

    /// <summary>The geometric mean of each |H_i| over the domain, in lengths of its axis. A few fast corners do not sway it.</summary>
    private static double[] TypicalSpeeds(OdeSystem system, Grid grid)
    {
        double[] rates = new double[grid.Dimension * SpeedSamples], speeds = new double[grid.Dimension];
        system.Rates.Evaluate(grid.RandomPoints(SpeedSamples), rates, SpeedSamples);
        for (int axis = 0; axis < speeds.Length; axis++)
        {
            double logarithms = 0, count = 0;
            foreach (double rate in rates.AsSpan(axis * SpeedSamples, SpeedSamples))
            {
                (logarithms, count) = double.IsNormal(rate) ? (logarithms + Math.Log(Math.Abs(rate)), count + 1) : (logarithms, count);
            }

            speeds[axis] = count == 0 ? 0 : Math.Exp(logarithms / count) / (grid.Axes[axis].Max - grid.Axes[axis].Min);
        }

        return speeds;
    }
}
