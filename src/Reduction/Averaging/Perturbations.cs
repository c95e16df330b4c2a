using FemCoarse.Solvers;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The seeded random changes that a run makes to its fast variables. Each is a part of the variable's size.
/// </summary>
internal sealed class Perturbations(FrozenField field, int seed)
{
    /// <summary>A part that leaves conserved quantities alone, and still makes chaotic lanes diverge.</summary>
    public const double Slight = 1e-8;

    /// <summary>A part that gets the lanes off an unstable state of rest in good time.</summary>
    public const double Push = 1e-3;

    /// <summary>A variable is at rest if its range is below this part of its size.</summary>
    private const double RestingRange = Push / 10;

    /// <summary>The scale of a quantity remembers variables that have shrunk, down to one part in this many.</summary>
    private const double RememberedShrinkage = 30;

    private long _draws = (long)seed << 32;

    /// <summary>Numbers from -1 to 1.</summary>
    public double[] Random(int count)
    {
        double[] values = new double[count];
        Noise.Fill<double>(values, _draws++);
        return values;
    }

    /// <summary>Moves each fast variable away from zero by up to a part of its size, so that none changes sign.</summary>
    public double[] Displace(double[] state, double[] sizes, Func<int, double> part, double[] random)
    {
        double[] moved = [.. state];
        foreach (int i in field.Fast)
        {
            int outwards = state[i] < 0 ? -1 : 1;
            moved[i] += outwards * part(i) * sizes[i] * (0.75 + (0.25 * random[i]));
        }

        return moved;
    }

    /// <summary>Makes so many lanes of those there are, each displaced in its own way.</summary>
    public EnsembleState Spread(EnsembleState state, int count, double part = Slight)
    {
        double[][] lanes = new double[count][];
        for (int lane = 0; lane < count; lane++)
        {
            double[] source = state.Lanes[lane % state.Lanes.Length];
            lanes[lane] = DisplaceWithinDomain(source, state.Sizes, _ => part, Random(field.Dimension));
        }

        return state with { Lanes = lanes };
    }

    /// <summary>
    /// Pushes the variables that were at rest in a segment, or all of them if there is none. Every lane gets the same
    /// push, so that all leave for the same attractor.
    /// </summary>
    public EnsembleState PushOffRest(EnsembleState state, SegmentStatistics? seen, double[] random)
    {
        double Part(int i) => seen is not null && seen.Ranges[i] > RestingRange * state.Sizes[i] ? 0 : Push;
        double[] Pushed(double[] lane) => DisplaceWithinDomain(lane, state.Sizes, Part, random);
        return state with { Lanes = Array.ConvertAll(state.Lanes, Pushed) };
    }

    /// <summary>What a push changes each quantity by. It gives a scale to one that vanishes.</summary>
    public double[] ScaleFloors(EnsembleState state)
    {
        double[] sizes = new double[field.Dimension];
        for (int i = 0; i < sizes.Length; i++)
        {
            sizes[i] = Math.Max(state.Sizes[i], state.Largest[i] / RememberedShrinkage);
        }

        double[] lane = state.Lanes[0];
        double[] here = field.QuantitiesAt(lane);
        double[] pushed = field.QuantitiesAt(Displace(lane, sizes, _ => Push, Random(lane.Length)));
        double[] floors = new double[here.Length];
        for (int k = 0; k < floors.Length; k++)
        {
            double change = Math.Abs(pushed[k] - here[k]);
            floors[k] = double.IsFinite(change) ? change : 0;
        }

        return floors;
    }

    /// <summary>A displacement is dropped where it would leave the domain of the equations.</summary>
    private double[] DisplaceWithinDomain(double[] state, double[] sizes, Func<int, double> part, double[] random)
    {
        double[] moved = Displace(state, sizes, part, random);
        return Array.TrueForAll(field.RowsAt(moved), double.IsFinite) ? moved : state;
    }
}
