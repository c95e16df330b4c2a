using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using FemCoarse.Bench;
using FemCoarse.Bench.Tables;

const string Help = """
    bench/run [TABLE...]        prints Markdown tables; with no argument, all but 'huge'
      process                   the whole process against every peer, and Cholesky against CHOLMOD
      assembly                  assembly against DOLFINx
      find                      forecast errors of phases against those of EDMD
      regions                   a masked and a sampled problem against the same box with formulas
      poisson                   multigrid on Poisson's equation, up to 128^3 cells
      kernels                   each kernel's share of the machine's limit
      growth                    time and memory, and its estimate, up to 128^3 and 32^4 cells
      plim                      building an atlas, and evolving on it against the fine run
      pta                       Practical Time Averaging against the fine run, as the load slows
      stiff                     the fine run against LSODA on the Bari problems
      huge                      the same for 256^3 and 48^4 cells (9 GiB)
    bench/run suites [OPTION...]  the BenchmarkDotNet suites, with its options, such as --filter '*Operator*'

    The exit code is 1 if an answer disagrees with a peer's or with a reference value.
    """;

if (args is ["suites", .. string[] options])
{
    // The suites reach internals, which only this assembly may, so they run in its process.
    IConfig config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance).AsDefault());
    return BenchmarkSwitcher.FromAssembly(typeof(Case).Assembly).Run(options is [] ? ["--filter", "*"] : options, config).Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
}

var checks = new Checks();
var tables = new Dictionary<string, Action>
{
    ["process"] = () => ProcessTable.Print(checks),
    ["assembly"] = () => AssemblyTable.Print(checks),
    ["find"] = () => FindTable.Print(checks),
    ["regions"] = () => RegionTable.Print(checks),
    ["poisson"] = () => PoissonTable.Print(checks),
    ["kernels"] = KernelTable.Print,
    ["growth"] = () => GrowthTable.Print(checks, "lorenz 32 1", "lorenz 64 1", "lorenz 128 1", "hald 16 1", "hald 24 1", "hald 32 1", "lorenz 96 2", "hald 20 2", "abc 48 3", "lorenz 64 1 direct"),
    ["plim"] = () => PlimTable.Print(checks),
    ["pta"] = () => PtaTable.Print(checks),
    ["stiff"] = () => StiffTable.Print(checks),
    ["huge"] = () => GrowthTable.Print(checks, "lorenz 256 1", "hald 48 1"),
};
if (!args.All(tables.ContainsKey))
{
    Console.Error.WriteLine(Help);
    return args is ["--help"] ? 0 : 2;
}

foreach (string name in args is [] ? tables.Keys.Where(name => name != "huge") : args)
{
    tables[name]();
}

return checks.Report();
