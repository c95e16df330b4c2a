namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// How each mean changes with the slow variables, roughly and at no cost in bursts. The part with the fast variables
/// held is differenced. Their response is learnt from one point of the run to the next, by Broyden's update.
/// </summary>
/// <param name="field">The quantities.</param>
/// <param name="scales">Of the slow variables.</param>
internal sealed class MeanSlopes(FrozenField field, double[] scales)
{
    /// <summary>As a part of a slow variable's scale.</summary>
    private const double DifferencingPart = 1e-6;

    /// <summary>A move below this part of the scales teaches little, since the means' errors may be all that changed.</summary>
    private const double TellingMove = 1e-3;

    private readonly double[][] _response = SmallMatrix.Zeros(field.Quantities.Length, field.Slow.Length);
    private double[][] _held = [];

    public double this[int quantity, int variable] => _held[quantity][variable] + _response[quantity][variable];

    /// <summary>Learns from the step between two points.</summary>
    public void Update(CoarsePoint before, CoarsePoint after)
    {
        double[][] earlier = _held.Length > 0 ? _held : HeldSlopes(before.Samples);
        _held = HeldSlopes(after.Samples);
        double[] move = [.. after.Frozen.Zip(before.Frozen, (to, from) => to - from)];
        double[] dual = [.. move.Zip(scales, (change, scale) => change / scale / scale)];
        double square = Math.Max(Vectors.Dot(move, dual), TellingMove * TellingMove);
        for (int k = 0; k < _response.Length && !after.FollowsJump; k++)
        {
            double held = (Vectors.Dot(_held[k], move) + Vectors.Dot(earlier[k], move)) / 2;
            double surprise = after.Means.Values[k] - before.Means.Values[k] - held - Vectors.Dot(_response[k], move);
            double beyondNoise = Math.Max(0, Math.Abs(surprise) - after.Means.Errors[k] - before.Means.Errors[k]);
            Vectors.AddMultiple(Math.CopySign(beyondNoise, surprise) / square, dual, _response[k]);
        }
    }

    /// <summary>A slope that differs between the states by more than its mean counts as 0, and is learnt instead.</summary>
    private double[][] HeldSlopes(double[][] states)
    {
        double[][] slopes = SmallMatrix.Zeros(field.Quantities.Length, field.Slow.Length);
        double[][] here = Array.ConvertAll(states, field.QuantitiesAt);
        for (int j = 0; j < scales.Length; j++)
        {
            double step = DifferencingPart * scales[j];
            double[][] there = Array.ConvertAll(states, state => field.QuantitiesAt(Moved(state, field.Slow[j], step)));
            for (int k = 0; k < slopes.Length; k++)
            {
                double[] inStates = [.. there.Zip(here, (moved, held) => (moved[k] - held[k]) / step)];
                double mean = inStates.Average();
                slopes[k][j] = inStates.Max() - inStates.Min() <= Math.Abs(mean) && double.IsFinite(mean) ? mean : 0;
            }
        }

        return slopes;

        static double[] Moved(double[] state, int variable, double step)
        {
            double[] moved = [.. state];
            moved[variable] += step;
            return moved;
        }
    }
}
