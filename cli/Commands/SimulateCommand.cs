using FemCoarse.Cli.Reports;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Commands;

internal sealed class SimulateCommand : SlowFastCommand
{
    private const string Purpose = "Integrates the whole system, and takes its true running averages. " + UsualFiles;

    private readonly TextOption _tolerance = new(
        "--tolerance", "TOL", "The relative error allowed in a step. [default: 1e-9]");

    public SimulateCommand()
        : base("simulate", Purpose, isCoarse: false)
    {
        Add(_tolerance);
    }

    protected override RunOutput Run(RunRequest request)
    {
        double? tolerance = _tolerance.AsNumber(
            request.Parsed, value => value is >= 1e-15 and < 1, "a number from 1e-15 to below 1");
        SimulationOptions? options = tolerance is null ? null : new() { Tolerance = tolerance.Value };
        return new RunOutput(request.Problem.Simulate(options, request.Progress, request.Cancellation));
    }
}
