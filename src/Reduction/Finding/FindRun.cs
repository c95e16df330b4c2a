using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding;

/// <summary>One solve of a <see cref="FindProblem"/>: the survey, then each search that the survey calls for.</summary>
internal sealed class FindRun(FindProblem problem, FindOptions options, ThreadTeam team, IProgress<SolveProgress>? progress)
{
    private readonly List<CoarseVariable> _found = [];
    private readonly List<string> _notes = [];
    private readonly List<string> _warnings = [];

    public FindResult Solve()
    {
        options.Validate(problem.Variables.Count);
        FindResult result = problem.System is { } system ? SolveEquations(system) : SolveRecord(problem.Record!);
        return result with { Found = Named(_found), Notes = _notes, Warnings = _warnings };
    }

    /// <summary>Variables that are equally good keep the order in which their search listed them.</summary>
    private static CoarseVariable[] Named(List<CoarseVariable> found) =>
    [
        .. found.GroupBy(variable => variable.Kind).OrderBy(kind => kind.Key).SelectMany(kind => kind
            .Select((variable, rank) => variable with { Name = $"{kind.Key.ToString().ToLowerInvariant()}_{rank + 1}" })),
    ];

    private FindResult SolveRecord(TrajectoryRecord record)
    {
        // The search for phases in a record goes here.
        return new(problem.Variables, new($"{record}."));
    }

    private FindResult SolveEquations(OdeSystem system)
    {
        progress?.Report(new("Surveying", 0));
        Portrait portrait = new Surveyor(problem, system, team.Cancellation).Draw();

        // The search for integrals goes here: portrait.Box, portrait.Visited, portrait.MayConserve.
        int integrals = 0;

        foreach (RecurrentSet set in portrait.Destinations.OfType<RecurrentSet>())
        {
            // The search for phases on a torus or a chaotic set goes here: set.States, set.Scales, set.Bounds, set.Attracts.
            _notes.Add($"No phase was sought on the set through {Wording.Numbers(set.States[..system.Dimension])}.");
        }

        return new(problem.Variables, Describe(portrait) with { Integrals = integrals });
    }

    private Survey Describe(Portrait portrait)
    {
        LimitSet[] sets =
        [
            .. portrait.Destinations.Select(
                set => set.Describe(team.Cancellation) with { Share = (double)set.Arrivals / portrait.Starts }),
        ];
        return new(sets.Length == 0 ? "The trajectory does not settle." : $"{sets[0]}.")
        {
            Box = portrait.Box,
            LimitSets = sets,
            EscapingShare = (double)portrait.Escapes / portrait.Starts,
        };
    }
}
