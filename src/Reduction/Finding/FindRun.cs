using FemCoarse.Reduction.Finding.Surveying;

namespace FemCoarse.Reduction.Finding;

/// <summary>One solve of a <see cref="FindProblem"/>: the survey, then each search that the survey calls for.</summary>
internal sealed class FindRun(FindProblem problem, FindOptions options, ThreadTeam team, IProgress<SolveProgress>? progress)
{
    public FindResult Solve()
    {
        options.Validate(problem.Variables.Count);
        if (problem.System is not { } system)
        {
            return new(problem.Variables, new($"{problem.Record}."));
        }

        progress?.Report(new("Surveying", 0));
        Portrait portrait = new Surveyor(problem, system, team.Cancellation).Draw();
        LimitSet[] sets =
        [
            .. portrait.Destinations.Select(
                set => set.Describe(team.Cancellation) with { Share = (double)set.Arrivals / portrait.Starts }),
        ];
        var survey = new Survey(sets.Length == 0 ? "The trajectory does not settle." : $"{sets[0]}.")
        {
            Box = portrait.Box,
            LimitSets = sets,
            EscapingShare = (double)portrait.Escapes / portrait.Starts,
        };
        return new(problem.Variables, survey);
    }
}
