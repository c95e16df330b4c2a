using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>What either kind of start tells the user.</summary>
internal static class StartRecord
{
    /// <summary>A shorter move, as a part of the scales, is round-off.</summary>
    private const double LeastMove = 1e-12;

    /// <summary>
    /// Records a start and widens the scales to hold it. It returns how far that is from the initial state.
    /// </summary>
    public static double RecordStart(this RunRecorder recorder, FastEquations equations, double[] start, string how)
    {
        double[] initial = [.. recorder.Problem.Initial];
        equations.WidenScales(start);
        double moved = equations.Distance(start, initial);
        recorder.Findings["start"] = how;
        recorder.Figures["start_moved"] = moved;
        if (moved > LeastMove)
        {
            double MoveOf(int variable) => Math.Abs(start[variable] - initial[variable]) / equations.Scales[variable];
            int[] furthest = [.. equations.Fast.OrderByDescending(MoveOf).Take(StateWording.MostShown).Order()];
            string from = equations.Describe(initial, furthest);
            string to = equations.Describe(start, furthest);
            recorder.Events.Add(new(0, "start", $"The fast variables move from {from} to {to}."));
        }

        return moved;
    }
}
