using FemCoarse.Cli.Reports;
using FemCoarse.Reduction.Averaging;

namespace FemCoarse.Cli.Commands;

internal sealed class PtaCommand : SlowFastCommand
{
    private const string Purpose =
        "Practical Time Averaging: follows the slow variables, and averages over bursts of the fast flow. " + UsualFiles;

    public PtaCommand()
        : base("pta", Purpose)
    {
        string tolerance = Wording.Number(new PtaOptions().Tolerance);
        AddKey("--procedure", "NAME", "How the rows are found: direct, or extrapolate from two averages. [default: direct]");
        AddKey(
            "--tolerance",
            "TOL",
            $"The largest error bar, as a part of the observable's root mean square. [default: {tolerance}]");
        AddKey("--absolute-tolerance", "TOL", "An error bar that is small enough in any case. [default: 0]");
        AddKey("--start", "RULE", "Where the fast variables start in each burst: carry, last or initial. [default: carry]");
        AddKey("--lanes", "N", "The trajectories in a burst, a multiple of 8. [default: 32, or 8 for a large system]");
        AddKey("--max-steps", "N", "The most fine steps of a trajectory in one burst. [default: by the system's size]");
    }

    protected override RunOutput Run(RunRequest request)
    {
        PtaOptions options = request.File.PtaOptions with { Seed = Seed(request.Parsed), Threads = Threads(request.Parsed) };
        return new RunOutput(request.Problem.TimeAverage(options, request.Progress, request.Cancellation));
    }
}
