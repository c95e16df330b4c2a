using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>Chooses the box of a patch from the path that the run is predicted to take.</summary>
internal static class PatchBox
{
    /// <summary>The margin, as a part of a coordinate's travel, where its path is well predicted.</summary>
    private const double NarrowMargin = 0.03;

    /// <summary>The margin where the path is only roughly known.</summary>
    private const double WideMargin = 0.3;

    /// <summary>In units of the scales, no side of a box is shorter than this part of the longest.</summary>
    private const double LeastAspect = 1e-3;

    /// <summary>
    /// A path that travels less than this, in units of the scales, gets the box of one that travels so far.
    /// </summary>
    private const double LeastTravel = 1e-6;

    /// <summary>A side shorter than this part of its distance from 0 would lose half its digits to round-off.</summary>
    private const double LeastRelativeWidth = 1e-8;

    /// <summary>Stands for a flow at rest, so that the time to cross a box stays finite, and its square too.</summary>
    private const double LeastCrossingRate = 1e-100;

    /// <summary>A range of each coordinate that holds a path, with a margin.</summary>
    /// <param name="path">The predicted states.</param>
    /// <param name="coordinates">The variable along each axis.</param>
    /// <param name="scales">The scale of each variable.</param>
    /// <param name="roughlyKnown">The variables whose prediction is poor.</param>
    public static Bounds[] Around(List<double[]> path, int[] coordinates, double[] scales, int[] roughlyKnown)
    {
        Bounds[] box = Array.ConvertAll(coordinates, variable => Bounds.Of(variable, path));
        double longestTravel = 0;
        for (int axis = 0; axis < box.Length; axis++)
        {
            longestTravel = Math.Max(longestTravel, box[axis].Width / scales[coordinates[axis]]);
        }

        for (int axis = 0; axis < box.Length; axis++)
        {
            int variable = coordinates[axis];
            Bounds travelled = box[axis];
            bool isRough = roughlyKnown.Contains(variable);
            double leastWidth = LeastWidth(path[0][variable], scales[variable], longestTravel);
            double margin = (isRough ? WideMargin : NarrowMargin) * travelled.Width;
            box[axis] = travelled.Widened(Math.Max(margin, leastWidth - travelled.Width));

            bool isDirectionSure = !isRough && travelled.Width > leastWidth;
            if (isDirectionSure)
            {
                box[axis] = WithoutMarginBehind(box[axis], travelled, path[0][variable], path[1][variable]);
            }
        }

        return box;
    }

    /// <summary>The least time in which the flow, at any of these states, would cross a box along an axis.</summary>
    public static double CrossingTime(OdeSystem system, int[] coordinates, Bounds[] box, IEnumerable<double[]> states)
    {
        double[] rates = new double[system.Dimension];
        double fastest = LeastCrossingRate;
        foreach (double[] state in states)
        {
            system.Evaluate(state, rates);
            for (int axis = 0; axis < box.Length; axis++)
            {
                double rate = Math.Abs(rates[coordinates[axis]]) / box[axis].Width;
                if (double.IsFinite(rate))
                {
                    fastest = Math.Max(fastest, rate);
                }
            }
        }

        return 1 / fastest;
    }

    /// <summary>A coordinate that hardly moves still needs a side that is not thin, and not lost in round-off.</summary>
    private static double LeastWidth(double start, double scale, double longestTravel) =>
        Math.Max(LeastAspect * Math.Clamp(longestTravel, LeastTravel, 1) * scale, LeastRelativeWidth * Math.Abs(start));

    /// <summary>
    /// A coordinate that sets off at once, and never comes back past its start, needs no room behind. So a patch may
    /// start at the edge of where the equations hold.
    /// </summary>
    private static Bounds WithoutMarginBehind(Bounds side, Bounds travelled, double start, double next)
    {
        if (start == travelled.Min && next > start)
        {
            return side with { Min = start };
        }

        return start == travelled.Max && next < start ? side with { Max = start } : side;
    }
}
