using System.Diagnostics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Distributed;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Petsc;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// One solve of a <see cref="PiProblem"/> on all ranks. Each assembles and checks its own box of the grid. The fields then
/// go to the first rank a piece at a time, and straight into files.
/// </summary>
internal sealed class DistributedPiRun
{
    private const int PieceLength = 1 << 18;

    /// <summary>SLEPc is asked for no more than this on a small grid, where the embedded solver goes to round-off.</summary>
    private const double SmallGridTolerance = 1e-9;

    /// <summary>The part of the time that has passed when the check starts.</summary>
    private const double CheckingStarts = 0.9;

    /// <summary>More ranks have more overlap, so the number that is advised has this margin.</summary>
    private const double RankMargin = 1.1;

    private readonly PetscWorld _world;
    private readonly PiProblem _problem;
    private readonly PiOptions _options;
    private readonly Discretisation _source;
    private readonly SpectrumRequest _request;
    private readonly DistributedPlan _plan;
    private TimeSpan _assemblyTime;

    /// <summary>
    /// Plans the solve. <see cref="PiOptions.MemoryLimit"/> and <see cref="PiOptions.Threads"/> are those of one rank.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range, or the grid is too large or too small.</exception>
    public DistributedPiRun(PetscWorld world, PiProblem problem, PiOptions options)
    {
        PiPlan.Validate(options, problem);
        if (!problem.Measure.IsBox || !problem.Constraints.IsEmpty)
        {
            throw new InvalidInputException("The PETSc solver takes no region, weight, solid or fixed face. Use the solver auto.");
        }

        TensorBasis basis = problem.Space.Basis;
        _world = world;
        _problem = problem;
        _options = options;
        _source = problem.Discretise();
        _request = PiPlan.RequestOf(problem, options, options.Tolerance ?? SolveLimits.DefaultTolerance(basis, SmallGridTolerance));
        _plan = new(basis, _source.Speeds, _request, world.Ranks, world.IndexBytes);
        if (Misfit(basis.Nodes) is { } fault)
        {
            throw new InvalidInputException($"A grid of {Wording.Count(basis.Nodes)} unknowns {fault}");
        }
    }

    /// <param name="files">Given on the first rank, to hold the fields.</param>
    /// <param name="progress">Told of each stage.</param>
    /// <returns>The solution on the first rank, and null on the others.</returns>
    public PiSolution? Solve(CoefficientFiles? files, IProgress<SolveProgress>? progress)
    {
        long started = Stopwatch.GetTimestamp();
        using var team = new ThreadTeam(_options.Threads ?? 1);
        using var solver = new DistributedEigensolver(
            _world,
            _request,
            (whole, window, arena) => Assemble(whole, window, arena, team),
            (stage, part) => progress?.Report(new(stage, CheckingStarts * part)));
        int storedFields = files is null ? 0 : _options.Modes + 1;
        Memory<double>[] stored = _world.Agree(() => Enumerable.Range(0, storedFields).Select(_ => files!.Create()).ToArray());
        Spectrum spectrum = solver.Solve(_plan);

        progress?.Report(new("checking residuals", CheckingStarts));
        var check = new PiCheck(_problem, _options, _request, spectrum);
        using PetscVector constant = solver.Finest.Mass.NewVector().Set(1);
        using PetscVector particular = constant.NewLike().Set(check.Level);
        PetscVector[] modes = _request.ConstantIsNull ? [constant, .. solver.Modes] : [.. solver.Modes];
        if (solver.Particular is { } solved)
        {
            particular.Add(_problem.A, solved);
        }
        else
        {
            foreach (PetscVector mode in modes.Where((_, index) => check.IsTruncated(check.Entries[index])))
            {
                solver.Finest.Orthogonalise(particular, mode);
            }
        }

        double[] norms = ResidualNorms(solver.Finest.Partition, [.. modes, particular], team);
        Collect(solver.Finest.Partition, [.. modes, particular], stored);
        if (files is null)
        {
            return null;
        }

        Array.ForEach(stored[..^1], mode => Vectors.FixSign(mode.Span));
        SplineField[] fields = Array.ConvertAll(stored, coefficients => new SplineField(coefficients, _problem.Space));
        PiSolution solution = check.Conclude(fields[..^1], fields[^1], norms, _source.Quadrature, PiSolver.Petsc);
        return solution with { Files = files, AssemblyTime = _assemblyTime, Elapsed = Stopwatch.GetElapsedTime(started) };
    }

    /// <summary>Why the grid cannot be solved on these ranks, if it cannot.</summary>
    private string? Misfit(double nodes)
    {
        if (nodes < _plan.FewestNodes)
        {
            return $"is too small for SLEPc, which needs {_plan.FewestNodes} here. Use the solver auto.";
        }

        if (nodes > Array.MaxLength)
        {
            return $"is too large: a field has at most {Wording.Count(Array.MaxLength)}.";
        }

        if (_options.MemoryLimit is { } limit && _plan.Bytes > limit)
        {
            double enough = Math.Ceiling(RankMargin * _world.Ranks * _plan.Bytes / limit);
            return $"needs about {Wording.Bytes(_plan.Bytes)} on each of {_world.Ranks} ranks, but each has only {Wording.Bytes(limit)}. "
                + $"About {Wording.Count(enough)} ranks with that much would do.";
        }

        return _plan.LocalEntries > int.MaxValue && _world.IndexBytes == sizeof(int)
            ? "gives a rank more matrix entries than this PETSc's 32-bit indices can count. Use more ranks."
            : null;
    }

    /// <summary>The finest level comes last, so its time is the one that is kept.</summary>
    private Pencil Assemble(TensorBasis whole, TensorBasis window, Arena arena, ThreadTeam team)
    {
        _source.RequireFinite(LatticeScan.Corners(window), team);
        long started = Stopwatch.GetTimestamp();
        Pencil pencil = _source.Integrate(_source.QuadratureOn(whole).On(window), matrixFree: false, arena, team);
        _assemblyTime = Stopwatch.GetElapsedTime(started);
        return pencil;
    }

    private double[] ResidualNorms(Partition partition, PetscVector[] fields, ThreadTeam team)
    {
        TensorBasis? cells = partition.Cells();
        using var gather = new PetscGather(_world, fields[0], cells is null ? [] : partition.Numbers(cells));
        var local = new List<(ReadOnlyMemory<double>, double)>();
        foreach (PetscVector field in fields)
        {
            gather.Run(field, values => local.Add((values.ToArray(), field == fields[^1] ? _problem.A : 0)));
        }

        double[] own = _world.Agree(() => cells is null
            ? new double[fields.Length]
            : FieldSamples.ResidualNorms(_problem, [.. local], _source.Quadrature.On(cells), team));
        return Array.ConvertAll(own, norm => Math.Sqrt(_world.Sum(norm * norm)));
    }

    /// <summary>Only the first rank has anywhere to store the fields.</summary>
    private void Collect(Partition partition, PetscVector[] fields, Memory<double>[] stored)
    {
        bool stores = stored.Length > 0;
        for (long first = 0; first < partition.Owned.Total; first += PieceLength)
        {
            int count = stores ? (int)Math.Min(PieceLength, partition.Owned.Total - first) : 0;
            using var gather = new PetscGather(_world, fields[0], partition.Numbers(first, count));
            for (int k = 0; k < fields.Length; k++)
            {
                gather.Run(fields[k], values => values.CopyTo(stores ? stored[k].Span[(int)first..] : default));
            }
        }
    }
}
