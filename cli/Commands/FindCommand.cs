using System.CommandLine;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.Reduction.Finding;

namespace FemCoarse.Cli.Commands;

internal sealed class FindCommand : ProblemCommand
{
    private const string Purpose = "Works out what a system does, and finds coarse variables that forecast themselves: phases, "
        + "amplitudes and integrals. PROBLEM may also be a table of trajectories. "
        + "Writes pi.h5, pi.xdmf, summary.json and report.html.";

    private readonly TextOption _horizon = new(
        "--horizon", "T", "The time over which forecasts are scored. [default: from the flow, such as one turn]");

    private readonly TextOption _cells = new("--cells", "N[,N...]", "Cells along every axis, or along each. [default: from the flow]");
    private readonly TextOption _degree = new("--degree", "P", "Degree of the B-splines: 1, 2 or 3. [default: from the flow]");

    private readonly TextOption _over = new(
        "--over", "WHERE", "attractor, domain, or auto: the whole box where that can be resolved. [default: auto]");

    private readonly TextOption _memory = new("--memory", "SIZE", "Keeps within this, such as 4G. [default: the machine's]");

    public FindCommand()
        : base("find", Purpose, folderSuffix: "-find")
    {
        AddOptions(_horizon, _cells, _degree, _over, _memory);
    }

    protected override bool UsesInitialValues => true;

    protected override int Execute(ParseResult parsed)
    {
        ProblemFile file = Load(parsed);
        FindProblem problem = file.FindProblem();
        FindOptions options = ReadOptions(parsed, file);
        var output = new FindOutput(ProblemName(parsed), FolderPath(parsed), options.Threads, () => Elapsed);
        return output.Write((progress, cancellation) => problem.Solve(options, progress, cancellation));
    }

    private FindOptions ReadOptions(ParseResult parsed, ProblemFile file) => new()
    {
        Horizon = parsed.GetValue(_horizon) is { } time ? file.Evaluate(time, _horizon.Name) : null,
        Cells = _cells.AsIntegers(parsed),
        Degree = _degree.AsInteger(parsed, 1, 3),
        Over = parsed.GetValue(_over)?.ToLowerInvariant() switch
        {
            null or "auto" => FindScope.Auto,
            "attractor" => FindScope.Attractor,
            "domain" => FindScope.Domain,
            string other => throw _over.Refuse(other, "auto, attractor or domain"),
        },
        Threads = Threads(parsed),
        Seed = Seed(parsed),
        MemoryLimit = _memory.AsBytes(parsed),
    };
}
