using FemCoarse.Mesh;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Solvers.Distributed;

/// <summary>
/// The lowest modes and the particular solution, by SLEPc and PETSc on each level of a hierarchy in turn. It sets their
/// targets, and checks what they return: an error is measured as the energy of the correction that a fresh residual
/// asks for.
/// </summary>
internal sealed class DistributedEigensolver(
    PetscWorld world, SpectrumRequest request, WindowAssembler assemble, Action<string, double> progress) : IDisposable
{
    /// <summary>A coarse level only supplies start vectors, so it is solved roughly.</summary>
    private const double CoarseTolerance = 1e-2;
    private const int CoarseIterations = 30;

    /// <summary>The first shift is a guess, which this many iterations improve.</summary>
    private const int ShiftIterations = 7;

    /// <summary>How often a solve is repeated with a stricter target before its error is reported as it is.</summary>
    private const int MostRounds = 12;

    /// <summary>
    /// A mode's error is this many times the energy of its correction, or less, unless the modes beyond the block lie
    /// within a tenth of it.
    /// </summary>
    private const double Safety = 10;

    /// <summary>
    /// A null mode's μ is found to the tolerance times this part of the highest μ, so that it can be told from a slow
    /// one.
    /// </summary>
    private const double NullPart = 1e-7;

    /// <summary>The same part on a coarse level, where null modes need not be told apart.</summary>
    private const double CoarseNullPart = 1e-2;

    /// <summary>
    /// The highest μ may be out of date, and falls under refinement, so only this part of it is counted on.
    /// </summary>
    private const double TrustedPartOfHighest = 0.1;

    /// <summary>An error in μ below this part of the typical eigenvalue is round-off, and is never asked for.</summary>
    private const double LeastError = 1e-25;

    /// <summary>
    /// Residuals are mostly rough. The first round takes them to count this much more than a rough one.
    /// </summary>
    private const double FirstMargin = 10;

    /// <summary>After a round that missed the tolerance, the next aims this much lower than would just do.</summary>
    private const double RetryMargin = 4;

    /// <summary>
    /// The shift as a part of the highest μ: small enough that K + σM preconditions the wanted modes well.
    /// </summary>
    private const double ShiftOfHighest = 0.02;

    // The next four are parts of the typical eigenvalue.

    /// <summary>Up to this, the highest μ is null or not yet known, and says nothing about the shift.</summary>
    private const double NullEigenvalue = 1e-10;

    /// <summary>The shift that is taken then.</summary>
    private const double GuessedShift = 1e-5;

    /// <summary>The least shift that keeps K + σM positive definite in spite of round-off.</summary>
    private const double LeastShift = 1e-11;

    /// <summary>This keeps every diagonal entry positive, and is below the round-off of K.</summary>
    private const double VanishingShift = 1e-17;

    /// <summary>A refinement that gains less than this part of the round-off in the energy has converged.</summary>
    private const double NegligibleGain = 1e-4;

    // How far through the finest level's time each stage starts, for the progress report.
    private const double ModesStart = 0.1;
    private const double ParticularStart = 0.9;

    private readonly List<DistributedLevel> _levels = [];
    private readonly List<PetscVector> _vectors = [];

    /// <summary>The highest wanted μ, as last measured.</summary>
    private double _highest;

    public DistributedLevel Finest => _levels[^1];

    /// <summary>The modes, each with a norm of 1 in M.</summary>
    public IReadOnlyList<PetscVector> Modes => _vectors[..request.Modes];

    public PetscVector? Particular { get; private set; }

    /// <summary>
    /// The entries of the result have no vectors. Those are <see cref="Modes"/> and <see cref="Particular"/>.
    /// </summary>
    public Spectrum Solve(DistributedPlan plan)
    {
        PetscMultigrid.SetDefaults(plan.Levels[0].Degree);
        double done = 0;
        double all = plan.Levels.Sum(basis => basis.Nodes);
        foreach (TensorBasis basis in plan.Levels.SkipLast(1))
        {
            progress("coarse grids", done / all);
            using PetscMultigrid coarse = AddLevel(basis, plan, request.Modes + DistributedPlan.Spares);
            if (_levels.Count == 1)
            {
                ImproveStartVectors(coarse, ShiftIterations);
                Reshift();
            }

            ImproveStartVectors(coarse, CoarseIterations);
            done += basis.Nodes;
        }

        progress("assembling", done / all);
        using PetscMultigrid multigrid = AddLevel(plan.Levels[^1], plan, request.Modes + DistributedPlan.Guards);
        progress("modes", double.Lerp(done / all, 1, ModesStart));
        (SpectrumEntry[] modes, double error, int iterations) = FindModes(multigrid);
        progress("particular solution", double.Lerp(done / all, 1, ParticularStart));
        if (!request.Particular || !HasLoad())
        {
            return new(modes, null, error, iterations);
        }

        (SpectrumEntry particular, double particularError) = FindParticular(multigrid, modes);
        return new(modes, particular, Math.Max(error, particularError), iterations);
    }

    public void Dispose()
    {
        _levels.ForEach(level => level.Dispose());
        _vectors.ForEach(vector => vector.Dispose());
        Particular?.Dispose();
    }

    /// <summary>Assembles the next level, and carries <paramref name="block"/> vectors over to it.</summary>
    private PetscMultigrid AddLevel(TensorBasis basis, DistributedPlan plan, int block)
    {
        var partition = new Partition(basis, plan.Cuts, world.Rank);
        _levels.Add(new DistributedLevel(world, partition, _levels.LastOrDefault()?.Partition, assemble));
        Reshift();
        MixSparesIntoGuards(block);

        PetscVector[] coarser = [.. _vectors];
        _vectors.Clear();
        for (int k = 0; k < block; k++)
        {
            _vectors.Add(coarser.Length > 0 ? Finest.Prolongation!.Times(coarser[k]) : AtRandom(k));
        }

        Array.ForEach(coarser, vector => vector.Dispose());
        return new(world, [.. _levels.Select(level => (level.Shifted, level.Prolongation))]);
    }

    /// <summary>
    /// Iteration never finds a mode whose symmetry no start vector has, so no spare mode is simply dropped.
    /// </summary>
    private void MixSparesIntoGuards(int block)
    {
        var random = new Random(request.Seed);
        for (int spare = block; spare < _vectors.Count; spare++)
        {
            for (int guard = request.Modes; guard < block; guard++)
            {
                _vectors[guard].Add(random.NextDouble() - 0.5, _vectors[spare]);
            }
        }
    }

    private void Reshift()
    {
        double typical = Finest.TypicalEigenvalue;
        double wanted = _highest > NullEigenvalue * typical ? ShiftOfHighest * _highest : GuessedShift * typical;
        double shift = Math.Max(wanted, LeastShift * typical);
        _levels.ForEach(level => level.ShiftTo(shift));
    }

    private PetscVector AtRandom(int index)
    {
        // The prime factors give each seed, vector and rank a sequence of its own.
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

    /// <summary>One rough and unchecked round on every vector of a coarse level.</summary>
    private void ImproveStartVectors(PetscMultigrid multigrid, int iterations)
    {
        double floor = EigenvalueFloor(CoarseNullPart, CoarseTolerance);
        var target = new ModeTarget(Finest.Shift, floor, CoarseTolerance / GuessSensitivity(), iterations);
        Iterate(multigrid, _vectors.Count, target);
    }

    /// <summary>
    /// Rounds on the finest level, each with a stricter target, until the measured error is small enough.
    /// </summary>
    private (SpectrumEntry[] Modes, double Error, int Iterations) FindModes(PetscMultigrid multigrid)
    {
        double tolerance = request.Tolerance;
        double sensitivity = GuessSensitivity();
        SpectrumEntry[] modes = [];
        double error = 0;
        int iterations = 0;
        for (int round = 0; round < MostRounds && request.Modes > 0; round++)
        {
            double floor = EigenvalueFloor(NullPart, tolerance);
            int iterationsLeft = request.MaxIterations - iterations;
            var target = new ModeTarget(Finest.Shift, floor, tolerance / sensitivity, iterationsLeft);
            (modes, int taken) = Iterate(multigrid, request.Modes, target);
            iterations += taken;
            error = 0;
            for (int mode = 0; mode < modes.Length; mode++)
            {
                (double energy, double square) = Correction(multigrid, _vectors[mode], modes[mode].Value);
                double relative = Safety * energy / Math.Max(modes[mode].Value, floor);
                error = Math.Max(error, relative);
                if (relative > tolerance)
                {
                    sensitivity = Math.Max(sensitivity, RetryMargin * Safety * energy / square);
                }
            }

            if (error <= tolerance || !double.IsFinite(error) || iterations >= request.MaxIterations)
            {
                break;
            }
        }

        return (modes, error, iterations);
    }

    /// <summary>
    /// What a unit of squared residual adds to μ. For a rough residual that is 1 over K's mean diagonal.
    /// </summary>
    private double GuessSensitivity() =>
        FirstMargin * Safety * Finest.Partition.Basis.Nodes / Math.Max(Finest.Diagonal.Sum(), Finest.Shift);

    /// <summary>
    /// The error of a μ below this is measured against this, since a null mode has no size of its own.
    /// </summary>
    private double EigenvalueFloor(double nullPart, double tolerance)
    {
        double scale = Math.Max(TrustedPartOfHighest * _highest, Finest.Shift);
        return Math.Max(nullPart * scale, LeastError * Finest.TypicalEigenvalue / tolerance);
    }

    /// <summary>Runs SLEPc once, and measures the first <paramref name="wanted"/> vectors.</summary>
    private (SpectrumEntry[] Modes, int Iterations) Iterate(PetscMultigrid multigrid, int wanted, ModeTarget target)
    {
        using PetscVector? constant = request.ConstantIsNull ? Finest.Mass.NewVector().Set(1) : null;
        int iterations = SlepcModes.Solve(world, multigrid, Finest.Mass, constant, [.. _vectors], wanted, target);
        SpectrumEntry[] modes = [.. _vectors[..wanted].Select(NormaliseAndMeasure)];
        _highest = request.Modes == 0 ? 0 : modes[request.Modes - 1].Value;
        return (modes, iterations);
    }

    private SpectrumEntry NormaliseAndMeasure(PetscVector mode)
    {
        mode.Scale(1 / Math.Sqrt(Finest.Mass.Energy(mode)));
        double magnitude = mode.Square(Finest.Diagonal) + Finest.Shift;
        return new(Finest.Shifted.Energy(mode) - Finest.Shift, BlockIteration.RoundOff * magnitude, magnitude, []);
    }

    /// <summary>rᵀ(K + σM)⁻¹r and rᵀr, for a mode's residual r.</summary>
    private (double Energy, double Square) Correction(PetscMultigrid multigrid, PetscVector mode, double value)
    {
        using PetscVector residual = Finest.Shifted.Times(mode);
        using PetscVector dual = Finest.Mass.Times(mode);
        residual.Add(-(value + Finest.Shift), dual);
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
        return Finest.Load.Square(weights) > Pencil.LeastLoad;
    }

    /// <summary>Refines x by rough solves of K d = f - K x, with the null modes kept out of both sides.</summary>
    private (SpectrumEntry Particular, double Error) FindParticular(PetscMultigrid multigrid, SpectrumEntry[] modes)
    {
        DistributedLevel level = Finest;
        using PetscVector constant = level.Mass.NewVector().Set(1);
        PetscVector x = constant.NewLike().Set(0);
        Particular = x;
        level.ShiftTo(VanishingShift * level.TypicalEigenvalue);

        // The slow modes would take the iteration longest, so x starts with its exact part along each.
        List<PetscVector> excluded = [constant];
        foreach ((PetscVector mode, SpectrumEntry entry) in Modes.Zip(modes))
        {
            if (entry.Value <= Math.Max(entry.RoundOff, request.Cutoff))
            {
                excluded.Add(mode);
            }
            else
            {
                x.Add(mode.Dot(level.Load) / entry.Value, mode);
            }
        }

        double value = 1;
        double magnitude = 1;
        double error = double.PositiveInfinity;
        for (int round = 0; round < MostRounds && error > request.Tolerance; round++)
        {
            using PetscVector residual = LoadResidual(x, excluded);
            using PetscVector correction = multigrid.Solve(residual, out bool sound);
            x.Add(1, correction);
            excluded.ForEach(mode => level.Orthogonalise(x, mode));

            // The energy that is minimised is 1 - 2 fᵀx + xᵀKx, and the correction lowered it by rᵀd.
            value = 1 - (2 * level.Load.Dot(x)) + level.Shifted.Energy(x);
            magnitude = 1 + x.Square(level.Diagonal);
            double floor = NegligibleGain * BlockIteration.RoundOff * magnitude / request.Tolerance;
            double gain = Math.Abs(residual.Dot(correction)) / Math.Max(value, floor);
            error = sound || gain <= request.Tolerance ? gain : double.MaxValue;
        }

        return (new(value, BlockIteration.RoundOff * magnitude, magnitude, []), error);
    }

    /// <summary>f - K x, without its parts along the excluded modes.</summary>
    private PetscVector LoadResidual(PetscVector x, List<PetscVector> excluded)
    {
        PetscVector residual = Finest.Shifted.Times(x);
        residual.Scale(-1);
        residual.Add(1, Finest.Load);
        foreach (PetscVector mode in excluded)
        {
            using PetscVector dual = Finest.Mass.Times(mode);
            residual.Add(-mode.Dot(residual), dual);
        }

        return residual;
    }
}
