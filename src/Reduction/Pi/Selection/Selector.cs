namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Chooses one Π from the candidates of a solve.</summary>
public static class Selector
{
    /// <summary>
    /// Combines the particular solution and the modes into the Π with the least closure error, and scores it on held-out
    /// trajectories. Read the verdict: the best Π may still be trivial.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    /// <exception cref="SelectionException">The trajectories leave the domain, blow up or come to rest, or every candidate is constant on them.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static PiSelection Select(this PiSolution solution, SelectionOptions? options = null, CancellationToken cancellation = default)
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
        if (solution.Nullity > 1 || (solution.Problem.A != 0 && solution.ParticularResidual < 1e-6) || solution.Problem.B != 0 || options.Box is not null)
        {
            return From(Starts.Box);
        }

        PiSelection? first = Try(From, Starts.Auto);
        if (first is { Assessment.Verdict: not Verdict.Trivial } or { Test.Starts: Starts.Box })
        {
            return first;
        }

        // On a limit cycle, for one, no scalar is autonomous, although one may be on the way there.
        PiSelection? second = first is null ? From(Starts.Box) : Try(From, Starts.Box);
        if (first is not null && second is null or { Assessment.Verdict: Verdict.Trivial })
        {
            return first;
        }

        second!.Warnings = [.. second.Warnings, "No useful Π was found on the attractor. This one is chosen and scored on starts throughout the domain, and may say nothing about the long run."];
        second.Assessment = second.Assessment with { Explanation = second.Assessment.Explanation + " That is for starts throughout the domain: on the attractor, none was of use." };
        return second;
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
