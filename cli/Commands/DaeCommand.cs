using FemCoarse.Cli.Reports;
using FemCoarse.Reduction.Tikhonov;

namespace FemCoarse.Cli.Commands;

internal sealed class DaeCommand() : SlowFastCommand(
    "dae",
    "Follows Tikhonov's limit, with the fast variables at rest on H = 0, across its folds. Writes coarse.csv, details.csv, summary.json and report.html.",
    isCoarse: true,
    new("--start", "WHERE", "Where the fast variables start: rest (a root of H = 0) or mean (the fine run's, over the first window). [default: rest]"),
    new("--at-fold", "WHAT", "At a fold: jump to the branch that the fast flow reaches, or stop. [default: jump]"),
    new("--tolerance", "TOL", $"The relative error allowed in a step. [default: {Wording.Number(new DaeOptions().Tolerance)}]"),
    new("--max-jumps", "N", $"The most jumps. [default: {new DaeOptions().MaxJumps}]"))
{
    protected override RunOutput Run(RunRequest request)
    {
        RunOutput? output = null;
        return output = new(request.Problem.SolveDae(request.File.DaeOptions, request.Progress, request.Cancellation))
        {
            Illustrate = (page, run) => BranchPlots.Add(page, run, output?.Comparison),
        };
    }
}
