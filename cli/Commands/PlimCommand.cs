using System.CommandLine;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Plim;

namespace FemCoarse.Cli.Commands;

internal sealed class PlimCommand : SlowFastCommand
{
    private readonly TextOption _atlas = new("--atlas", "FILE.h5", "Starts from the patches of an earlier manifolds.h5, and builds only those it lacks.");
    private readonly Option<bool> _cover = new("--cover") { Description = "Builds patches beforehand, over the slow variables' ranges in [domain].", Arity = ArgumentArity.Zero };

    public PlimCommand()
        : base(
            "plim",
            "Solves for locally invariant manifolds, and evolves the coarse variables on them. Writes coarse.csv, details.csv, manifolds.h5, manifolds.xdmf, summary.json and report.html.",
            isCoarse: true,
            new("--regime", "NAME", "Whether patches follow the fine flow: auto, resolved or under-resolved. [default: auto]"),
            new("--tolerance", "TOL", $"The largest residual of a patch. [default: {Wording.Number(new PlimOptions().Tolerance)}]"),
            new("--degree", "P", "Degree of a patch's B-splines: 1, 2 or 3. [default: by its dimension]"),
            new("--cells", "N", "Cells along each axis of a patch. [default: by its dimension]"),
            new("--regularisation", "EPS", "Sacker's ε, which adds -εΔG to the invariance equation. [default: 0]"),
            new("--max-patches", "N", $"The most patches to build. [default: {new PlimOptions().MaxPatches}]"))
    {
        Add(_atlas);
        Add(_cover);
    }

    protected override RunOutput Run(RunRequest request)
    {
        OutputFolder.PrepareInBackground();
        List<string> notes = [];
        PlimOptions options = request.File.Plim.Read(request.Problem, notes) with { Threads = request.Threads };
        Atlas atlas = request.Parsed.GetValue(_atlas) is { } path ? AtlasFile.Load(path, request.Problem, options, request.Cancellation) : new(request.Problem, options);
        (int loaded, int rough) = (atlas.Patches.Count, atlas.Patches.Count(patch => patch.Residual > options.Tolerance));
        Grid? region = request.Parsed.GetValue(_cover) ? request.File.Plim.ReadRegion(request.Problem) : null;
        PendingResult manifolds = request.Folder.ClaimResult("manifolds.h5");

        var start = new PlimStart(request.Problem, request.Progress, request.Cancellation);
        double? covered = region is null ? null : atlas.Cover(region, start, request.Progress, request.Cancellation);
        var output = new RunOutput(atlas.Evolve(start, request.Progress, request.Cancellation))
        {
            WriteOwnFiles = () => manifolds.Write(atlas, request.Cancellation),
            Illustrate = (page, run) => AtlasPlots.Add(page, atlas, run),
        };
        output.Warnings.AddRange(notes);
        output.Figures["patches_loaded"] = loaded;
        if (rough > 0)
        {
            output.Warnings.Add($"{Wording.Count(rough)} of the {Wording.Count(loaded)} loaded patches were kept but not used, since their residuals are above this run's tolerance.");
        }

        if (covered is double part)
        {
            output.Figures["covered"] = part;
        }

        if (covered < 1)
        {
            output.Warnings.Add($"Patches cover only {Wording.Number(Math.Floor(1e4 * covered.Value) / 100)}% of the region. Elsewhere the branch ends, no patch meets the tolerance, or --max-patches ran out.");
        }

        return output;
    }
}
