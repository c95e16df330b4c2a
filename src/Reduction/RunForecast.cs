using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction;

/// <summary>Foresees from the pace of a fine run that it will not reach its end, and finds out why.</summary>
internal sealed class RunForecast(FineRun fine, OdeSystem system, double end)
{
    /// <summary>The steps over which the pace is taken: more than any transient needs.</summary>
    private const int StepsPerForecast = 1 << 20;

    /// <summary>So many steps would take days.</summary>
    private const double MostSteps = 1e12;

    /// <summary>So many would take minutes, which is too long to spend on chatter.</summary>
    private const double MostChatteringSteps = 1e9;

    /// <summary>The steps before a forecast that are searched for a jump. A run that only crosses jumps meets few.</summary>
    private const int SearchedSteps = 64;
    private const int ChatteringJumps = SearchedSteps / 4;

    private double _timeAtForecast;
    private int _jumps;

    /// <summary>To be asked before each step. Null if the run should go on.</summary>
    public string? ReasonToStop()
    {
        long stepsToForecast = StepsPerForecast - (fine.Steps % StepsPerForecast);
        _jumps += stepsToForecast <= SearchedSteps && HeadsIntoJump() ? 1 : 0;
        if (stepsToForecast > 1)
        {
            return null;
        }

        bool chatters = _jumps >= ChatteringJumps;
        double step = (fine.Time - _timeAtForecast) / StepsPerForecast;
        _timeAtForecast = fine.Time;
        _jumps = 0;
        if (end - fine.Time < (chatters ? MostChatteringSteps : MostSteps) * step)
        {
            return null;
        }

        string cause = chatters
            ? "It chatters at a jump in the equations: smooth the jump, or give them as formulas, whose sliding is followed."
            : "If it oscillates that quickly, use pta.";
        return $"The fine run was stopped at t = {Wording.Number(fine.Time)}, since steps of {Wording.Number(step, 2)} "
            + $"would take too long to reach the end. {cause}";
    }

    /// <summary>Whether the last step would have met a jump, had it kept its first rate.</summary>
    private bool HeadsIntoJump()
    {
        TrialStep step = fine.Solver.Trial;
        double[] ahead = [.. step.Before];
        Vectors.AddMultiple(step.Size, step.RateBefore, ahead);
        return FieldJump.Between(system.Evaluate, step.Before, ahead, step.Sizes()) is not null;
    }
}
