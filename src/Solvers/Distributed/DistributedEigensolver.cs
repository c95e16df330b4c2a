using FemCoarse.Mesh;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Solvers.Distributed;

/// <summary>
/// The lowest modes and the particular solution, by SLEPc and PETSc on each level of a hierarchy in turn. It sets their
/// targets, and checks what they return: an error is measured as the energy of the correction that a fresh residual asks for.
/// </summary>
internal sealed class DistributedEigensolver(PetscWorld world, SpectrumRequest request, WindowAssembler assemble, Action<string, double> progress) : IDisposable
{
    private const double CoarseTolerance = 1e-2;
    private const int CoarseIterations = 30;
    private const int MostRounds = 12;

    /// <summary>A mode's error is this many times the energy of its correction, or less, unless the modes beyond the block lie within a tenth of it.</summary>
    private const double Safety = 10;

    /// <summary>A null mode's μ is found to the tolerance times this part of the highest μ, so that it can be told from a slow one.</summary>
    private const double NullPart = 1e-7;

    private readonly List<DistributedLevel> _levels = [];
    private readonly List<PetscVector> _vectors = [];
    private double _highest;

    public DistributedLevel Finest => _levels[^1];

    /// <summary>The modes, each with a norm of 1 in M.</summary>
    public IReadOnlyList<PetscVector> Modes => _vectors[..request.Modes];

    public PetscVector? Particular { get; private set; }

    /// <summary>The entries of the result have no vectors. Those are <see cref="Modes"/> and <see cref="Particular"/>.</summary>
    public Spectrum Solve(DistributedPlan plan)
    {
        PetscMultigrid.SetDefaults(plan.Levels[0].Degree);
        double done = 0, all = plan.Levels.Sum(basis => basis.Nodes);
        foreach (TensorBasis basis in plan.Levels.SkipLast(1))
        {
            progress("coarse grids", done / all);
            using PetscMultigrid coarse = AddLevel(basis, plan, request.Modes + DistributedPlan.Spares);
            if (_levels.Count == 1)
            {
                // The first shift is a guess, which a few iterations improve.
                FindModes(coarse, _vectors.Count, CoarseTolerance, CoarseIterations / 4, rounds: 1);
                Reshift();
            }

            FindModes(coarse, _vectors.Count, CoarseTolerance, CoarseIterations, rounds: 1);
            done += basis.Nodes;
        }

        progress("assembling", done / all);
        using PetscMultigrid multigrid = AddLevel(plan.Levels[^1], plan, request.Modes + DistributedPlan.Guards);
        progress("modes", double.Lerp(done / all, 1, 0.1));
        (SpectrumEntry[] modes, double error, int iterations) = FindModes(multigrid, request.Modes, request.Tolerance, request.MaxIterations, MostRounds);
        progress("particular solution", double.Lerp(done / all, 1, 0.9));
        (SpectrumEntry? particular, double misfit) = request.Particular && HasLoad() ? FindParticular(multigrid, modes) : (null, 0);
        return new(modes, particular, Math.Max(error, misfit), iterations);
    }

    public void Dispose() => _levels.Concat<IDisposable?>([.. _vectors, Particular]).ToList().ForEach(each => each?.Dispose());

    private PetscMultigrid AddLevel(TensorBasis basis, DistributedPlan plan, int block)
    {
        _levels.Add(new(world, new(basis, plan.Cuts, world.Rank), _levels.LastOrDefault()?.Partition, assemble));
        Reshift();

        // Iteration never finds a mode whose symmetry no start vector has, so the spare modes are stirred into the guards.
        var random = new Random(request.Seed);
        for (int spare = block; spare < _vectors.Count; spare++)
        {
            _vectors[request.Modes..block].ForEach(guard => guard.Add(random.NextDouble() - 0.5, _vectors[spare]));
        }

        PetscVector[] coarser = [.. _vectors];
        _vectors.Clear();
        _vectors.AddRange(Enumerable.Range(0, block).Select(k => coarser.Length > 0 ? Finest.Prolongation!.Times(coarser[k]) : AtRandom(k)));
        Array.ForEach(coarser, vector => vector.Dispose());
        return new(world, [.. _levels.Select(level => (level.Shifted, level.Prolongation))]);
    }

    private void Reshift()
    {
        double typical = Finest.TypicalEigenvalue, shift = Math.Max(_highest > 1e-10 * typical ? 0.02 * _highest : 1e-5 * typical, 1e-11 * typical);
        _levels.ForEach(level => level.ShiftTo(shift));
    }

    private PetscVector AtRandom(int index)
    {
        var random = new Random(unchecked((((request.Seed * 1009) + index) * 1_000_003) + world.Rank));
        PetscVector vector = Finest.Mass.NewVector();
        vector.Fill(values =>
        {
            foreach (ref double value in values)
            {
                value = random.NextDouble() - 0.5;
            }
        });
        return vector;
    }

    private (SpectrumEntry[] Modes, double Error, int Iterations) FindModes(PetscMultigrid multigrid, int wanted, double tolerance, int limit, int rounds)
    {
        using PetscVector? constant = request.ConstantIsNull ? Finest.Mass.NewVector().Set(1) : null;

        // What a unit of squared residual adds to μ. Residuals are mostly rough, and each round measures it anew.
        double sensitivity = 10 * Safety * Finest.Partition.Basis.Nodes / Math.Max(Finest.Diagonal.Sum(), Finest.Shift), error = 0;
        (SpectrumEntry[] modes, int iterations) = ([], 0);
        for (int round = 0; round < rounds && wanted > 0; round++)
        {
            double floor = Math.Max((rounds == 1 ? 1e-2 : NullPart) * Math.Max(0.1 * _highest, Finest.Shift), 1e-25 * Finest.TypicalEigenvalue / tolerance);
            iterations += SlepcModes.Solve(world, multigrid, Finest.Mass, constant, [.. _vectors], wanted, new(Finest.Shift, floor, tolerance / sensitivity, limit - iterations));
            (modes, error) = ([.. _vectors[..wanted].Select(Measure)], 0);
            _highest = request.Modes == 0 ? 0 : modes[request.Modes - 1].Value;
            for (int mode = 0; mode < wanted && rounds > 1; mode++)
            {
                (double energy, double square) = Correction(multigrid, _vectors[mode], modes[mode].Value);
                double relative = Safety * energy / Math.Max(modes[mode].Value, floor);
                (error, sensitivity) = (Math.Max(error, relative), relative > tolerance ? Math.Max(sensitivity, 4 * Safety * energy / square) : sensitivity);
            }

            if (error <= tolerance || !double.IsFinite(error) || iterations >= limit)
            {
                break;
            }
        }

        return (modes, error, iterations);
    }

    private SpectrumEntry Measure(PetscVector mode)
    {
        mode.Scale(1 / Math.Sqrt(Finest.Mass.Energy(mode)));
        double magnitude = mode.Square(Finest.Diagonal) + Finest.Shift;
        return new(Finest.Shifted.Energy(mode) - Finest.Shift, BlockIteration.RoundOff * magnitude, magnitude, []);
    }

    /// <summary>rᵀ(K + σM)⁻¹r and rᵀr, for a mode's residual r.</summary>
    private (double Energy, double Square) Correction(PetscMultigrid multigrid, PetscVector mode, double value)
    {
        using PetscVector residual = Finest.Shifted.Times(mode), inertia = Finest.Mass.Times(mode);
        residual.Add(-(value + Finest.Shift), inertia);
        using PetscVector correction = multigrid.Solve(residual, out bool sound);
        return (sound ? residual.Dot(correction) : double.PositiveInfinity, residual.Dot(residual));
    }

    /// <summary>As <see cref="Pencil.HasLoad"/>.</summary>
    private bool HasLoad()
    {
        using PetscVector weights = Finest.Diagonal.NewLike().Set(0);
        weights.Add(1, Finest.Diagonal);
        weights.Fill(values =>
        {
            foreach (ref double value in values)
            {
                value = value > 0 ? 1 / value : 0;
            }
        });
        return Finest.Load.Square(weights) > 1e-14;
    }

    /// <summary>Refines x by rough solves of K d = f - K x, with the null modes kept out of both sides.</summary>
    private (SpectrumEntry Particular, double Error) FindParticular(PetscMultigrid multigrid, SpectrumEntry[] modes)
    {
        DistributedLevel level = Finest;
        using PetscVector constant = level.Mass.NewVector().Set(1);
        PetscVector[] excluded = [constant, .. Modes.Where((_, k) => modes[k].Value <= Math.Max(modes[k].RoundOff, request.Cutoff))];
        PetscVector x = Particular = constant.NewLike().Set(0);

        // What is left of the shift keeps every diagonal entry positive, and is below the round-off of K.
        level.ShiftTo(1e-17 * level.TypicalEigenvalue);
        foreach ((PetscVector mode, SpectrumEntry entry) in Modes.Zip(modes).Where(pair => !excluded.Contains(pair.First)))
        {
            x.Add(mode.Dot(level.Load) / entry.Value, mode);
        }

        (double value, double magnitude, double error) = (1, 1, double.PositiveInfinity);
        for (int round = 0; round < MostRounds && error > request.Tolerance; round++)
        {
            using PetscVector residual = level.Shifted.Times(x);
            residual.Scale(-1);
            residual.Add(1, level.Load);
            foreach (PetscVector mode in excluded)
            {
                using PetscVector dual = level.Mass.Times(mode);
                residual.Add(-mode.Dot(residual), dual);
            }

            using PetscVector correction = multigrid.Solve(residual, out bool sound);
            x.Add(1, correction);
            Array.ForEach(excluded, mode => level.Orthogonalise(x, mode));
            (value, magnitude) = (1 - (2 * level.Load.Dot(x)) + level.Shifted.Energy(x), 1 + x.Square(level.Diagonal));
            double gain = Math.Abs(residual.Dot(correction)) / Math.Max(value, 1e-4 * BlockIteration.RoundOff * magnitude / request.Tolerance);
            error = sound || gain <= request.Tolerance ? gain : double.MaxValue;
        }

        return (new(value, BlockIteration.RoundOff * magnitude, magnitude, []), error);
    }
}
