using System.Text.Json;

namespace FemCoarse.Bench.Tables;

/// <summary>Our whole process against the solve alone of each peer.</summary>
internal static class ProcessTable
{
    private static readonly string[] Cases = ["lorenz 64 1", "hald 16 1", "lorenz 48 2", "hald 12 2", "abc 28 3"];

    /// <summary>From independent programs, for the grids that are too large for the tests.</summary>
    private static readonly Dictionary<string, double[]> References = new()
    {
        ["lorenz 64 1"] = [0, 0.40875885, 0.56853972, 0.64716808, 0.74466855, 1.4085988],
        ["hald 16 1"] = [0, 0.0077350785, 0.012527621, 0.021958232, 0.025934657, 0.032742235],
    };

    public static void Print(Checks checks)
    {
        var factorisations = new List<string[]>();
        Markdown.Head("Whole process", "Problem", "FemCoarse", "Memory", "CHOLMOD", "MUMPS", "LOBPCG, PCMG", "LOBPCG, GAMG", "CG, GAMG");
        foreach (string name in Cases)
        {
            var problem = Case.Parse(name);
            ToolRun ours = Programs.Tool(problem, runs: 5);
            checks.Require(ours.Summary.Is("converged"), $"{problem}: not converged");
            if (References.TryGetValue(name, out double[]? reference))
            {
                checks.Agree($"{problem}, reference", ours.Summary.Numbers("eigenvalues"), reference);
            }

            // A peer that is slower than CHOLMOD by half cannot be the best, so it is stopped there.
            JsonElement cholmod = Programs.Peer("cholmod", problem);
            string[] others = ["mumps", "pcmg", "lobpcg", "gamg"];
            JsonElement[] peers = [cholmod, .. others.Select(peer => Programs.Peer(peer, problem, "--limit", $"{1.5 * cholmod.Number("seconds")}"))];
            Markdown.Row([$"{problem}", Markdown.Time(ours.Seconds), Wording.Bytes(ours.PeakBytes), .. peers.Select(peer => Compare(problem, ours, peer, checks))]);

            using var work = new Workload(problem.Problem(), Environment.ProcessorCount);
            _ = work.Pencil;
            double inDouble = Workload.Seconds(work.Factor<double>, 1), inSingle = Workload.Seconds(work.Factor<float>, 1);
            factorisations.Add([$"{problem}", Markdown.Time(inDouble), Markdown.Against(cholmod.Number("factor_seconds"), inDouble), Markdown.Time(inSingle)]);
        }

        Markdown.Head("Cholesky, ordering included", "Problem", "FemCoarse", "CHOLMOD", "FemCoarse, single precision");
        factorisations.ForEach(Markdown.Row);
    }

    private static string Compare(Case problem, ToolRun ours, JsonElement peer, Checks checks)
    {
        if (!peer.Is("converged"))
        {
            return peer.Is("timed_out") ? $"over {peer.Number("seconds"):F0} s" : "failed";
        }

        string what = $"{problem}, {peer.GetProperty("peer")}";
        if (peer.TryGetProperty("eigenvalues", out _))
        {
            checks.Agree(what, ours.Summary.Numbers("eigenvalues"), peer.Numbers("eigenvalues"));
        }

        if (peer.TryGetProperty("particular_residual", out JsonElement residual))
        {
            checks.Agree(what, ours.Summary.Number("particular_residual"), residual.GetDouble());
        }

        // Where the load is zero, CG has nothing to solve.
        return peer.Number("iterations") == 0 ? "no load" : Markdown.Against(peer.Number("seconds"), ours.Seconds);
    }
}
