using FemCoarse.Cli.Reports;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Tikhonov;

namespace FemCoarse.Cli.Commands;

internal sealed class DaeCommand : SlowFastCommand
{
    private const string Purpose =
        "Follows Tikhonov's limit, with the fast variables at rest on H = 0, across its folds. " + UsualFiles;

    public DaeCommand()
        : base("dae", Purpose)
    {
        var defaults = new DaeOptions();
        AddKey(
            "--start",
            "WHERE",
            "Where the fast variables start: rest (a root of H = 0) or mean (the fine run's, over the first window). "
            + "[default: rest]");
        AddKey("--at-fold", "WHAT", "At a fold: jump to the branch that the fast flow reaches, or stop. [default: jump]");
        AddKey(
            "--tolerance", "TOL", $"The relative error allowed in a step. [default: {Wording.Number(defaults.Tolerance)}]");
        AddKey("--max-jumps", "N", $"The most jumps. [default: {defaults.MaxJumps}]");
    }

    protected override RunOutput Run(RunRequest request)
    {
        CoarseRun run = request.Problem.SolveDae(request.File.DaeOptions, request.Progress, request.Cancellation);
        return new RunOutput(run) { Illustrate = (page, comparison) => new BranchPlots(run, comparison).AddTo(page) };
    }
}
