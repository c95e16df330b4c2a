using BenchmarkDotNet.Attributes;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Bench;

/// <summary>A BenchmarkDotNet suite over problems and thread counts.</summary>
public abstract class Suite : IDisposable
{
    [ParamsSource(nameof(Problems))]
    public string Problem { get; set; } = "";

    [Params(1, 2)]
    public int Threads { get; set; }

    public virtual IEnumerable<string> Problems => ["lorenz 64 1", "hald 16 1", "hald 12 2", "abc 28 3"];

    private protected Workload Work { get; private set; } = null!;

    [GlobalSetup]
    public void SetUp()
    {
        Work = new Workload(Case.Parse(Problem).Problem(), Threads);
        Prepare();
    }

    [GlobalCleanup]
    public void Dispose()
    {
        Work.Dispose();
        GC.SuppressFinalize(this);
    }

    protected virtual void Prepare()
    {
    }
}

public class AssemblySuite : Suite
{
    [Benchmark]
    public double Separable() => Work.Assemble(general: false).Trace;

    [Benchmark]
    public double General() => Work.Assemble(general: true).Trace;
}

public class OperatorSuite : Suite
{
    private Action[] _products = [];

    [Benchmark]
    public void StencilInDouble() => _products[0]();

    [Benchmark]
    public void StencilInSingle() => _products[1]();

    [Benchmark]
    public void MatrixFreeInSingle() => _products[2]();

    protected override void Prepare() => _products = [Work.Product(single: false, matrixFree: false), Work.Product(single: true, matrixFree: false), Work.Product(single: true, matrixFree: true)];
}

public class CycleSuite : Suite
{
    private Action? _cycle;

    [Benchmark]
    public void Cycle() => _cycle!();

    protected override void Prepare() => _cycle = Work.Cycle();
}

public class CholeskySuite : Suite
{
    public override IEnumerable<string> Problems => ["lorenz 32 1", "hald 10 1", "abc 16 3"];

    [Benchmark]
    public void InDouble() => Work.Factor<double>();

    [Benchmark]
    public void InSingle() => Work.Factor<float>();
}

/// <summary>The null and near-null space by each solver, assembly included.</summary>
public class NullSpaceSuite : Suite
{
    public override IEnumerable<string> Problems => ["lorenz 10 1", "hald 4 2"];

    [Params(PiSolver.Svd, PiSolver.Direct, PiSolver.Multigrid)]
    public PiSolver Solver { get; set; }

    [Benchmark]
    public int Solve() => Case.Parse(Problem).Problem().Solve(new() { Solver = Solver, Threads = Threads }).Nullity;
}
