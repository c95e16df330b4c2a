using FemCoarse.Cli.Reports;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Commands;

internal sealed class SimulateCommand : SlowFastCommand
{
    private readonly TextOption _tolerance = new("--tolerance", "TOL", "The relative error allowed in a step. [default: 1e-9]");

    public SimulateCommand()
        : base("simulate", "Integrates the whole system, and takes its true running averages. Writes coarse.csv, details.csv, summary.json and report.html.", isCoarse: false) => Add(_tolerance);

    protected override RunOutput Run(RunRequest request)
    {
        double? tolerance = _tolerance.AsNumber(request.Parsed, value => value is >= 1e-15 and < 1, "a number from 1e-15 to below 1");
        return new(request.Problem.Simulate(tolerance is null ? null : new() { Tolerance = tolerance.Value }, request.Progress, request.Cancellation));
    }
}
