using System.Diagnostics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Distributed;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// One solve of a <see cref="PiProblem"/> on all ranks. Each assembles and checks its own box of the grid. The fields then
/// go to the first rank a piece at a time, and straight into files.
/// </summary>
internal sealed class DistributedPiRun
{
    private const int PieceLength = 1 << 18;

    private readonly PetscWorld _world;
    private readonly PiProblem _problem;
    private readonly PiOptions _options;
    private readonly LeastSquaresForm _form;
    private readonly SpectrumRequest _request;
    private readonly DistributedPlan _plan;

    /// <summary>Plans the solve. <see cref="PiOptions.MemoryLimit"/> and <see cref="PiOptions.Threads"/> are those of one rank.</summary>
    /// <exception cref="InvalidInputException">An option is out of range, or the grid is too large or too small.</exception>
    public DistributedPiRun(PetscWorld world, PiProblem problem, PiOptions options)
    {
        PiPlan.Validate(options, problem.Space);
        TensorBasis basis = problem.Space.Basis;
        (_world, _problem, _options, _form) = (world, problem, options, new(problem.System, problem.B, problem.Space));
        _request = PiPlan.RequestOf(problem, options, basis, smallTolerance: 1e-9);
        _plan = new(basis, _form.Speeds, _request, world.Ranks, world.IndexBytes);
        string grid = $"A grid of {Wording.Count(basis.Nodes)} unknowns";
        string? fault = basis.Nodes < _plan.FewestNodes ? $"{grid} is too small for SLEPc, which needs {_plan.FewestNodes} here. Use the solver auto."
            : basis.Nodes > Array.MaxLength ? $"{grid} is too large: a field has at most {Wording.Count(Array.MaxLength)}."
            : _plan.Bytes > options.MemoryLimit ? $"{grid} needs about {Wording.Bytes(_plan.Bytes)} on each of {world.Ranks} ranks, but each has only {Wording.Bytes(options.MemoryLimit.Value)}. "
                + $"About {Wording.Count(Math.Ceiling(1.1 * world.Ranks * _plan.Bytes / options.MemoryLimit.Value))} ranks with that much would do."
            : _plan.LocalEntries > int.MaxValue && world.IndexBytes == sizeof(int) ? $"{grid} gives a rank more matrix entries than this PETSc's 32-bit indices can count. Use more ranks."
            : null;
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    /// <param name="files">Given on the first rank, to hold the fields.</param>
    /// <param name="progress">Told of each stage.</param>
    /// <returns>The solution on the first rank, and null on the others.</returns>
    public PiSolution? Solve(CoefficientFiles? files, IProgress<SolveProgress>? progress)
    {
        long started = Stopwatch.GetTimestamp();
        using var team = new ThreadTeam(_options.Threads ?? 1);
        using var solver = new DistributedEigensolver(_world, _request, Assemble, (stage, part) => progress?.Report(new(stage, 0.9 * part)));
        Memory<double>[] stored = _world.Agree(() => files is null ? [] : Enumerable.Range(0, _options.Modes + 1).Select(_ => files.Create()).ToArray());
        Spectrum spectrum = solver.Solve(_plan);
        progress?.Report(new("checking residuals", 0.9));
        var check = new PiCheck(_problem, _options, _request, spectrum);
        using PetscVector constant = solver.Finest.Mass.NewVector().Set(1), particular = constant.NewLike().Set(check.Level);
        PetscVector[] modes = _request.ConstantIsNull ? [constant, .. solver.Modes] : [.. solver.Modes];
        if (solver.Particular is { } solved)
        {
            particular.Add(_problem.A, solved);
        }
        else
        {
            Array.ForEach([.. modes.Where((_, k) => check.IsTruncated(check.Entries[k]))], mode => solver.Finest.Orthogonalise(particular, mode));
        }

        var quadrature = new Quadrature(_problem.System, _problem.Space.Basis);
        double[] norms = ResidualNorms(solver.Finest.Partition, [.. modes, particular], quadrature, team);
        Collect(solver.Finest.Partition, [.. modes, particular], stored);
        if (files is null)
        {
            return null;
        }

        Array.ForEach(stored[..^1], mode => PiCheck.FixSign(mode.Span));
        SplineField[] fields = Array.ConvertAll(stored, coefficients => new SplineField(coefficients, _problem.Space));
        return check.Conclude(fields[..^1], fields[^1], norms, quadrature, PiSolver.Petsc) with { Files = files, AssemblyTime = _form.Elapsed, Elapsed = Stopwatch.GetElapsedTime(started) };

        Pencil Assemble(TensorBasis whole, TensorBasis window, Arena arena)
        {
            FieldLine.RequireFinite(_problem.System, [.. window.Axes.Select(axis => Enumerable.Range(0, axis.Cells + 1).Select(cell => axis.CoordinateAt(axis.Knot(cell))).ToArray())], team);
            return _form.Discretise(new Quadrature(_problem.System, whole).On(window), matrixFree: false, arena, team);
        }
    }

    private double[] ResidualNorms(Partition partition, PetscVector[] fields, Quadrature quadrature, ThreadTeam team)
    {
        TensorBasis? cells = partition.Cells();
        using var gather = new PetscGather(_world, fields[0], cells is null ? [] : partition.Numbers(cells));
        var local = new List<(ReadOnlyMemory<double>, double)>();
        foreach (PetscVector field in fields)
        {
            gather.Run(field, values => local.Add((values.ToArray(), field == fields[^1] ? _problem.A : 0)));
        }

        double[] own = _world.Agree(() => cells is null ? new double[fields.Length] : FieldSamples.ResidualNorms(_problem, [.. local], quadrature.On(cells), team));
        return Array.ConvertAll(own, norm => Math.Sqrt(_world.Sum(norm * norm)));
    }

    private void Collect(Partition partition, PetscVector[] fields, Memory<double>[] stored)
    {
        for (long first = 0; first < partition.Owned.Total; first += PieceLength)
        {
            using var gather = new PetscGather(_world, fields[0], partition.Numbers(first, stored.Length == 0 ? 0 : (int)Math.Min(PieceLength, partition.Owned.Total - first)));
            for (int k = 0; k < fields.Length; k++)
            {
                gather.Run(fields[k], values => values.CopyTo(stored.Length == 0 ? default : stored[k].Span[(int)first..]));
            }
        }
    }
}
