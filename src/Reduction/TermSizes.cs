using FemCoarse.Solvers;
using FemCoarse.Systems;

namespace FemCoarse.Reduction;

/// <summary>
/// The size of the terms in each value of a function. They may cancel, so that the value itself is zero or round-off.
/// All variables are moved at once, which makes the cost a few evaluations in any dimension.
/// </summary>
internal static class TermSizes
{
    /// <summary>The part of its size by which each variable is moved first.</summary>
    private const double NearPart = 1e-3;

    /// <summary>A value that is still 0 after a move of this many sizes counts as 0 everywhere.</summary>
    private const double FurthestPart = 1e6;

    /// <summary>Each move is this many times the one before.</summary>
    private const double Growth = 4;

    /// <summary>The larger of each value and its change when the variables change by their sizes. It may be 0.</summary>
    public static double[] Near(VectorField function, int count, double[] state, double[] sizes) =>
        Within(NearPart, function, count, state, sizes);

    /// <summary>
    /// The same, but a value that is 0 nearby, such as a force that comes on later, is sought further out.
    /// </summary>
    public static double[] NearOrFar(VectorField function, int count, double[] state, double[] sizes)
    {
        double[] terms = Near(function, count, state, sizes);
        for (double part = Growth * NearPart; part < FurthestPart && Array.IndexOf(terms, 0) >= 0; part *= Growth)
        {
            double[] further = Within(part, function, count, state, sizes);
            for (int i = 0; i < count; i++)
            {
                terms[i] = terms[i] > 0 ? terms[i] : further[i];
            }
        }

        return terms;
    }

    /// <summary>
    /// The round-off in each value. It shows terms that cancel at every state, as the forces within a body do. Such terms
    /// may round alike near one state, so states further off count too, for a value that is little but round-off there.
    /// </summary>
    public static double[] RoundOff(VectorField function, int count, double[] state, double[] sizes)
    {
        // The state itself may be on a kink.
        const double JustBeside = 1e-7;
        const double FurtherOff = 0.3;
        const double CancelledPart = 1e-9;
        double[] roundOff = Roughness(JustBeside, function, count, state, sizes).Bends;
        foreach (double part in (ReadOnlySpan<double>)[FurtherOff, -FurtherOff])
        {
            (double[] values, double[] bends) = Roughness(part, function, count, state, sizes);
            for (int i = 0; i < count; i++)
            {
                bool hasCancelled = bends[i] > CancelledPart * Math.Abs(values[i]);
                roundOff[i] = hasCancelled ? Math.Max(roundOff[i], bends[i]) : roundOff[i];
            }
        }

        return roundOff;
    }

    /// <summary>
    /// The values at a moved state, and their largest second differences along points so close together that the function
    /// itself is straight.
    /// </summary>
    private static (double[] Values, double[] Bends) Roughness(
        double part, VectorField function, int count, double[] state, double[] sizes)
    {
        const double Spacing = 1e-12;
        const int Points = 8;
        double[][] values = new double[Points][];
        for (int k = 0; k < Points; k++)
        {
            values[k] = Probe(function, count, Moved(state, sizes, part + (k * Spacing)));
        }

        double[] bends = new double[count];
        for (int k = 2; k < Points; k++)
        {
            for (int i = 0; i < count; i++)
            {
                double bend = Math.Abs(values[k][i] - (2 * values[k - 1][i]) + values[k - 2][i]);
                bends[i] = double.IsFinite(bend) ? Math.Max(bends[i], bend) : bends[i];
            }
        }

        return (values[0], bends);
    }

    private static double[] Within(double part, VectorField function, int count, double[] state, double[] sizes)
    {
        double[] values = Probe(function, count, state);
        double[] terms = Array.ConvertAll(values, value => double.IsFinite(value) ? Math.Abs(value) : 0);

        // Both ways, since one may leave the function's domain.
        foreach (int direction in (ReadOnlySpan<int>)[1, -1])
        {
            double[] changed = Probe(function, count, Moved(state, sizes, direction * part));
            for (int i = 0; i < count; i++)
            {
                double change = Math.Abs(changed[i] - values[i]) / Math.Min(part, 1);
                terms[i] = double.IsFinite(change) ? Math.Max(terms[i], change) : terms[i];
            }
        }

        return terms;
    }

    /// <summary>
    /// Moves each variable by about this part of its size, but unequally, so that their differences change too.
    /// </summary>
    private static double[] Moved(double[] state, double[] sizes, double part)
    {
        double[] moved = new double[state.Length];
        Noise.Fill<double>(moved, seed: Math.Sign(part));
        for (int j = 0; j < moved.Length; j++)
        {
            moved[j] = state[j] + (part * sizes[j] * (1 + (moved[j] / 2)));
        }

        return moved;
    }

    /// <summary>A run need never visit these states, so code that refuses one only says nothing about it.</summary>
    public static double[] Probe(VectorField function, int count, double[] state)
    {
        double[] values = new double[count];
        try
        {
            function(state, values);
        }
        catch (Exception refusal) when (refusal is not OperationCanceledException)
        {
            Array.Fill(values, double.NaN);
        }

        return values;
    }
}
