using System.CommandLine;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;

namespace FemCoarse.Cli.Commands;

internal sealed class PlimCommand : SlowFastCommand
{
    private const string Purpose = "Solves for locally invariant manifolds, and evolves the coarse variables on them. "
        + "Writes coarse.csv, details.csv, manifolds.h5, manifolds.xdmf, summary.json and report.html.";

    private readonly TextOption _atlas = new(
        "--atlas", "FILE.h5", "Starts from the patches of an earlier manifolds.h5, and builds only those it lacks.");

    private readonly Option<bool> _cover = Flag(
        "--cover", "Builds patches beforehand, over the slow variables' ranges in [domain].");

    public PlimCommand()
        : base("plim", Purpose)
    {
        var defaults = new PlimOptions();
        AddKey(
            "--regime", "NAME", "Whether patches follow the fine flow: auto, resolved or under-resolved. [default: auto]");
        AddKey("--tolerance", "TOL", $"The largest residual of a patch. [default: {Wording.Number(defaults.Tolerance)}]");
        AddKey("--degree", "P", "Degree of a patch's B-splines: 1, 2 or 3. [default: by its dimension]");
        AddKey("--cells", "N", "Cells along each axis of a patch. [default: by its dimension]");
        AddKey("--regularisation", "EPS", "Sacker's ε, which adds -εΔG to the invariance equation. [default: 0]");
        AddKey("--max-patches", "N", $"The most patches to build. [default: {defaults.MaxPatches}]");
        AddOptions(_atlas, _cover);
    }

    protected override RunOutput Run(RunRequest request)
    {
        Background.WarmUp(ResultFile.WarmUp);
        Atlas atlas = OpenAtlas(request);
        ManifoldPatch[] loaded = [.. atlas.Patches];
        Grid? region = request.Parsed.GetValue(_cover) ? request.File.PlimRegion : null;
        PendingResult manifolds = request.Folder.ClaimResult("manifolds.h5");

        var start = new PlimStart(request.Problem, request.Progress, request.Cancellation);
        double? covered = region is null ? null : atlas.Cover(region, start, request.Progress, request.Cancellation);
        CoarseRun run = atlas.Evolve(start, request.Progress, request.Cancellation);
        var output = new RunOutput(run)
        {
            WriteOwnFiles = () => manifolds.Write(atlas, request.Cancellation),
            Illustrate = (page, _) => new AtlasPlots(atlas, run).AddTo(page),
        };
        output.Warnings.AddRange(request.File.PlimWarnings);
        NoteLoaded(output, loaded, atlas.Options.Tolerance);
        if (covered is double part)
        {
            NoteCovered(output, part);
        }

        return output;
    }

    private static void NoteLoaded(RunOutput output, ManifoldPatch[] loaded, double tolerance)
    {
        output.AddedFigures["patches_loaded"] = loaded.Length;
        int unused = loaded.Count(patch => patch.Residual > tolerance);
        if (unused > 0)
        {
            output.Warnings.Add(
                $"{Wording.Count(unused)} of the {Wording.Count(loaded.Length)} loaded patches were kept but not used, "
                + "since their residuals are above this run's tolerance.");
        }
    }

    private static void NoteCovered(RunOutput output, double part)
    {
        output.AddedFigures["covered"] = part;
        if (part < 1)
        {
            // Rounded down, so that it never reads 100%.
            double percent = Math.Floor(1e4 * part) / 100;
            output.Warnings.Add(
                $"Patches cover only {Wording.Number(percent)}% of the region. "
                + "Elsewhere the branch ends, no patch meets the tolerance, or --max-patches ran out.");
        }
    }

    private Atlas OpenAtlas(RunRequest request)
    {
        PlimOptions options = request.File.PlimOptions with { Threads = Threads(request.Parsed) };
        return request.Parsed.GetValue(_atlas) is { } path
            ? AtlasFile.Load(path, request.Problem, options, request.Cancellation)
            : new Atlas(request.Problem, options);
    }
}
