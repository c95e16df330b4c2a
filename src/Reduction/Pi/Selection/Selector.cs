namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Chooses one Π from the candidates of a solve.</summary>
public static class Selector
{
    /// <summary>
    /// Combines the particular solution and the modes into the Π with the least closure error, and scores it on held-out
    /// trajectories. Read the verdict: the best Π may still be trivial.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    /// <exception cref="SelectionException">
    /// The trajectories leave the domain, blow up or come to rest, or every candidate is constant on them.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static PiSelection Select(
        this PiSolution solution, SelectionOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solution);
        options ??= new();
        PiSelection From(Starts starts)
        {
            var test = new AutonomyTest(solution.Problem, options with { Starts = starts }, cancellation);
            using ThreadTeam team = options.NewTeam(cancellation);
            return new(solution, test, team);
        }

        if (options.Starts != Starts.Auto)
        {
            return From(options.Starts);
        }

        // An exact Π is constant on an attractor, so it shows only from starts elsewhere.
        bool needsBox = Candidates.MayBeExact(solution) || solution.Problem.B != 0 || options.Box is not null;
        return needsBox ? From(Starts.Box) : AttractorFirst(From);
    }

    /// <summary>
    /// Falls back on the box: on a limit cycle no scalar is autonomous, although one may be on the way there.
    /// </summary>
    private static PiSelection AttractorFirst(Func<Starts, PiSelection> select)
    {
        PiSelection? first = Try(select, Starts.Auto);
        if (first is null)
        {
            return AsFallback(select(Starts.Box));
        }

        if (IsUseful(first) || first.Test.Starts == Starts.Box)
        {
            return first;
        }

        PiSelection? second = Try(select, Starts.Box);
        return second is not null && IsUseful(second) ? AsFallback(second) : first;
    }

    private static bool IsUseful(PiSelection selection) => selection.Assessment.Verdict != Verdict.Trivial;

    private static PiSelection AsFallback(PiSelection selection)
    {
        selection.NoteThatAttractorFailed();
        return selection;
    }

    private static PiSelection? Try(Func<Starts, PiSelection> select, Starts starts)
    {
        try
        {
            return select(starts);
        }
        catch (SelectionException)
        {
            return null;
        }
    }
}
