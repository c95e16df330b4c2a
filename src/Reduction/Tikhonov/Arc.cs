using FemCoarse.Systems;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>One step along the curve. A place on it is a part of the step, from 0 to 1.</summary>
/// <param name="Step">The change from <paramref name="Origin"/>, in <paramref name="Units"/>.</param>
/// <param name="Origin">What is added to the step's values.</param>
/// <param name="Units">Of each entry of a point.</param>
internal sealed record Arc(DenseStep Step, double[] Origin, double[] Units)
{
    /// <summary>Enough to find a place to round-off.</summary>
    private const int AllHalvings = 50;

    /// <summary>Where it ends, which is before 1 at a fold.</summary>
    public double Reach { get; init; } = 1;

    public double[] At(double part)
    {
        double[] point = new double[Units.Length];
        Step.Interpolate(Step.Start + (part * Step.Size), point);
        for (int k = 0; k < point.Length; k++)
        {
            point[k] = Origin[k] + (Units[k] * point[k]);
        }

        return point;
    }

    /// <summary>
    /// The last place that passes a test, which the start passes and the end fails. It is found by bisection.
    /// </summary>
    public double LastWhere(Func<double[], bool> passes, int halvings = AllHalvings)
    {
        double before = 0;
        double after = Reach;
        for (int halving = 0; halving < halvings; halving++)
        {
            double middle = (before + after) / 2;
            if (passes(At(middle)))
            {
                before = middle;
            }
            else
            {
                after = middle;
            }
        }

        return before;
    }
}
