using FemCoarse.Reduction.Finding.Attractors;
using FemCoarse.Reduction.Finding.Basins;
using FemCoarse.Reduction.Finding.Integrals;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding;

/// <summary>One solve of a <see cref="FindProblem"/>: the survey, then each search that the survey calls for.</summary>
internal sealed class FindRun(FindProblem problem, Search search)
{
    /// <summary>Further attractors are listed, but get no variables.</summary>
    private const int MostAttractors = 4;

    public FindResult Solve()
    {
        Survey survey;
        try
        {
            survey = problem.System is { } system ? SearchEquations(system) : SearchRecord(problem.Record!);
        }
        catch (SamplingException failure)
        {
            throw new InvalidInputException(failure.Message, failure);
        }

        search.Begin("done");
        CoarseVariable[] found = Listed();
        return new(problem.Variables, survey)
        {
            Found = found,
            Region = problem.Measure,
            System = problem.System,
            Converged = search.Converged,
            Notes = search.Notes,
            Warnings = search.Converged ? search.Warnings : [.. search.Warnings, "A fit did not reach its tolerance. Use fewer cells."],
            Trajectories = found.Length > 0 ? EvenRuns.ToRecord(problem.Variables, search.HeldOut) : null,
        };
    }

    /// <summary>
    /// A trivial variable comes last in its kind, and only to complete others. The rest keep their searches' order.
    /// </summary>
    private CoarseVariable[] Listed()
    {
        static bool IsClock(CoarseVariable variable) => variable is { Kind: CoarseKind.Phase, Verdict: Verdict.Trivial };
        bool anyOfUse = search.Found.Exists(variable => variable.Verdict != Verdict.Trivial);
        List<CoarseVariable> left = search.Found.FindAll(variable => IsClock(variable) || !anyOfUse);
        search.Notes.AddRange(left.Select(variable =>
            $"The {variable.Kind.ToString().ToLowerInvariant()} with b = {Wording.Rate(variable.B)} is just "
            + $"{(IsClock(variable) ? "a clock" : variable.Formula ?? "one of the variables")}, and is not listed."));
        return
        [
            .. from kind in search.Found.Except(left).GroupBy(variable => variable.Kind).OrderBy(kind => kind.Key)
               from ranked in kind.OrderBy(variable => variable.Verdict == Verdict.Trivial).Index()
               select ranked.Item with { Name = $"{kind.Key.ToString().ToLowerInvariant()}_{ranked.Index + 1}" },
        ];
    }

    private Survey SearchRecord(TrajectoryRecord record)
    {
        search.Begin("smoothing the record");
        var runs = new RecordRuns(record, search);
        new PhaseSearch(runs, search).Run();
        string stretches = runs.Stretches == 1 ? "" : $" and {Wording.Count(runs.Stretches)} stretches";
        string noise = Wording.Percent(Horizons.Rounded(runs.Noise.Where(double.IsFinite).DefaultIfEmpty().Max()));
        search.Notes.Add(search.Found.Count > 0
            ? "Errors are those of smoothed states, from parts of the record that were not fitted."
            : "A phase needs a dozen turns or more, and enough variables to tell the state. Amplitudes and integrals need equations.");
        return new($"{record}{stretches}. They miss a smooth curve by up to {noise} of a variable's spread.");
    }

    private Survey SearchEquations(OdeSystem system)
    {
        search.Begin("surveying");
        if (problem.Domain is { } box)
        {
            search.Warnings.AddRange(PiWarnings.OnInput(new(system, new(box)) { Measure = problem.Measure }));
        }

        Portrait portrait = new Surveyor(problem, system, search).Draw();
        LimitSet[] sets =
        [
            .. from set in portrait.Destinations
               select set.Describe(search.Team.Cancellation) with { Share = (double)set.Arrivals / portrait.Starts },
        ];
        int integrals = SearchIntegrals(system, portrait);
        SearchSets(system, portrait);
        return new(SurveyWording.Of(portrait, sets, problem.Variables, integrals))
        {
            Box = portrait.Box,
            LimitSets = [.. sets, .. portrait.OtherEquilibria.Select(root => root.Describe(search.Team.Cancellation))],
            Integrals = integrals,
            EscapingShare = (double)portrait.Escapes / portrait.Starts,
        };
    }

    /// <summary>
    /// Nothing is conserved in the basin of an isolated attractor. A chaotic one may still belong to a family.
    /// </summary>
    private int SearchIntegrals(OdeSystem system, Portrait portrait)
    {
        var integrals = new IntegralSearch(system, new(portrait.Box, problem.Measure), search);
        if (!problem.Constraints.IsEmpty)
        {
            integrals.AddWithWalls(problem.Constraints);
            return integrals.Count;
        }

        if (portrait.MayConserve || portrait.Destinations.Any(set => set is RecurrentSet))
        {
            integrals.AddFormulas();
        }

        // Any small box that the flow just passes through has integrals. They matter only if the user chose it.
        if (portrait.MayConserve && (problem.Domain is not null || portrait.Destinations.Count > 0))
        {
            integrals.AddFields();
        }

        return integrals.Count;
    }

    private void SearchSets(OdeSystem system, Portrait portrait)
    {
        // A set that does not attract is one of many, and is of interest only if the user started on it.
        bool hasStart = problem.Initial is not null;
        List<Destination> sets = [.. portrait.Destinations.Where((set, rank) => set.Attracts || (rank == 0 && hasStart))];
        foreach (Destination set in sets.Take(MostAttractors))
        {
            bool isTraced = Linearisation.Of(set, problem.Variables) is { } attractor
                && new BasinSearch(system, attractor, portrait, problem.Measure, search).Run();
            if (set is RecurrentSet recurrent)
            {
                SearchPhases(system, set, recurrent.Stretch, portrait, overBox: search.Options.Over == FindScope.Domain);
            }
            else if (set is Cycle cycle && !isTraced && (cycle.Attracts || cycle.ShrinksVolume))
            {
                SearchPhases(system, set, cycle.Curve, portrait, overBox: false);
            }
        }

        if (portrait is { IsIsochronous: true, Destinations: [Cycle first, ..] })
        {
            SearchPhases(system, first, first.Curve, portrait, overBox: true);
        }
        else if (portrait.Destinations.Any(set => set is Cycle { Attracts: false, ShrinksVolume: false }))
        {
            search.Notes.Add("The closed orbits differ in their periods, so they share no phase.");
        }

        if (sets.Count > MostAttractors)
        {
            search.Notes.Add($"Only the first {MostAttractors} attractors get variables. Start on another to get its own.");
        }
    }

    private void SearchPhases(OdeSystem system, Destination set, HermiteCurve known, Portrait portrait, bool overBox)
    {
        StateDomain? starts = overBox ? new(portrait.Box, problem.Measure) : null;
        new PhaseSearch(new FlowRuns(system, set, known, set.Scales.Angles(portrait.Box), starts, search), search).Run();
    }
}
