namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>Says in a few sentences what a system does.</summary>
internal static class SurveyWording
{
    /// <summary>Takes the description of each of the portrait's destinations.</summary>
    public static string Of(Portrait portrait, LimitSet[] sets, IReadOnlyList<string> variables, int integrals)
    {
        List<string> sentences = [];
        string[] attractors = [.. sets.Where(set => set.Attracts).Select(set => Attractor(set, variables))];
        if (attractors.Length > 0)
        {
            string several = attractors.Length > 1 ? $"one of {attractors.Length} attractors: " : "";
            sentences.Add($"Trajectories settle on {several}{string.Join("; ", attractors)}.");
        }

        string[] neutral = [.. sets.Where(set => !set.Attracts).Select(set => Neutral(set.Kind)).Distinct()];
        if (neutral.Length > 0)
        {
            string which = attractors.Length > 0 ? "Others" : "Trajectories";
            sentences.Add($"{which} {string.Join(" or ", neutral)}, and do not draw in their neighbours.");
        }

        if (portrait.Escapes > 0)
        {
            string which = portrait.Starts == 1 ? "The trajectory leaves" : $"{portrait.Escapes} of {portrait.Starts} trajectories leave";
            sentences.Add($"{which} for good.");
        }

        if (portrait.Drifting is { } axis)
        {
            sentences.Add($"{variables[axis]} keeps drifting, and was not seen to settle.");
        }

        if (integrals > 0)
        {
            sentences.Add(integrals == 1 ? "There is 1 independent integral." : $"There are {integrals} independent integrals.");
        }

        return string.Join(' ', sentences);
    }

    private static string Attractor(LimitSet set, IReadOnlyList<string> variables) => set.Kind switch
    {
        LimitSetKind.Equilibrium => $"the equilibrium {Wording.Point(variables, set.State)}",
        LimitSetKind.Cycle => $"a limit cycle of period {Wording.Number(set.Period!.Value, 8)}",
        LimitSetKind.Torus => "a torus",
        _ => $"a chaotic attractor, with a Lyapunov exponent of about {Wording.Number(set.Rates[0].Real, 2)}",
    };

    private static string Neutral(LimitSetKind kind) => kind switch
    {
        LimitSetKind.Equilibrium => "come to rest",
        LimitSetKind.Cycle => "close",
        LimitSetKind.Torus => "wind round tori",
        _ => "are chaotic",
    };
}
