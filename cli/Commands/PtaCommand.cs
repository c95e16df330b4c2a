using FemCoarse.Cli.Reports;
using FemCoarse.Reduction.Averaging;

namespace FemCoarse.Cli.Commands;

internal sealed class PtaCommand() : SlowFastCommand(
    "pta",
    "Practical Time Averaging: follows the slow variables, and averages over bursts of the fast flow. Writes coarse.csv, details.csv, summary.json and report.html.",
    isCoarse: true,
    new("--procedure", "NAME", "How the rows are found: direct, or extrapolate from two averages. [default: direct]"),
    new("--tolerance", "TOL", $"The largest error bar, as a part of the observable's root mean square. [default: {Wording.Number(new PtaOptions().Tolerance)}]"),
    new("--absolute-tolerance", "TOL", "An error bar that is small enough in any case. [default: 0]"),
    new("--start", "RULE", "Where the fast variables start in each burst: carry, last or initial. [default: carry]"),
    new("--lanes", "N", "The trajectories in a burst, a multiple of 8. [default: 32, or 8 for a large system]"),
    new("--max-steps", "N", "The most fine steps of a trajectory in one burst. [default: by the system's size]"))
{
    protected override RunOutput Run(RunRequest request) =>
        new(request.Problem.TimeAverage(request.File.PtaOptions with { Seed = request.Seed, Threads = request.Threads }, request.Progress, request.Cancellation));
}
