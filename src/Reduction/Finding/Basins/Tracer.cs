using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Basins;

/// <summary>
/// Solves H·∇c = bc along its characteristics. It follows each state until the attractor's linearisation gives c, and
/// carries that back: c(0) = exp(-bt) c(t).
/// </summary>
internal sealed class Tracer(OdeSystem system, Linearisation attractor, IReadOnlyList<Destination> others, Grid box, ThreadTeam team)
{
    /// <summary>The error of a step, as a part of the offset that is read at the end.</summary>
    private const double Tolerance = 1e-5;

    /// <summary>A trajectory may swing so many widths out of the box and come back.</summary>
    private const double Margin = 10;

    /// <summary>Contraction takes a dozen intervals. The others are for a slow way there.</summary>
    private const int MostIntervals = 150;

    /// <summary>Once some have arrived, the rest are given up after so many intervals in which none did.</summary>
    private const int Patience = 6;

    private const int MostStepsInInterval = 100_000;
    private const int TaskStates = 256;

    /// <summary>A state this near another equilibrium that attracts, in its scales, ends there.</summary>
    private const double Captured = 1e-4;

    private readonly Flow _flow = new(system, new(box), Tolerance * attractor.Reach, MostStepsInInterval, Margin);

    /// <summary>The steps that a trajectory of the last call took, on average.</summary>
    public double StepsPerState { get; private set; }

    /// <summary>For each readable mode, its value at each state. It is NaN if the state does not reach the attractor.</summary>
    public Complex[][] Trace(Cloud states)
    {
        Complex[] unknown = [.. Enumerable.Repeat(Complex.NaN, states.Count)];
        Complex[][] values = [.. Enumerable.Range(0, attractor.Readable).Select(_ => unknown.ToArray())];
        int[] origins = [.. Enumerable.Range(0, states.Count)];
        int count = states.Count;
        int? lastArrival = null;
        StepsPerState = 0;
        for (int interval = 1; interval <= MostIntervals && origins.Length > 0 && !(interval > lastArrival + Patience); interval++)
        {
            Paths paths = _flow.Follow(states, [0, attractor.Interval], team);
            StepsPerState += paths.MeanSteps * origins.Length / count;
            bool[] goesOn = Array.ConvertAll(paths.Outcomes, outcome => outcome == PathOutcome.Stayed);
            if (Read(paths.States[1], interval * attractor.Interval, origins, goesOn, values))
            {
                lastArrival = interval;
            }

            states = paths.States[1].Where(path => goesOn[path]);
            origins = [.. origins.Where((_, path) => goesOn[path])];
        }

        return values;
    }

    /// <summary>Ends the trajectories that have arrived, here or elsewhere, and says whether any arrived here.</summary>
    private bool Read(Cloud ends, double time, int[] origins, bool[] goesOn, Complex[][] values)
    {
        Complex[] backwards = [.. attractor.Modes.Select(mode => Complex.Exp(-mode.Rate * time))];
        Equilibrium[] rests = [.. others.OfType<Equilibrium>().Where(root => root.Attracts)];
        bool anyArrived = false;
        team.For((ends.Count + TaskStates - 1) / TaskStates, (task, _) =>
        {
            Span<Complex> read = stackalloc Complex[values.Length];
            for (int path = task * TaskStates; path < Math.Min(ends.Count, (task + 1) * TaskStates); path++)
            {
                if (goesOn[path] && attractor.TryRead(ends[path], read))
                {
                    for (int mode = 0; mode < read.Length; mode++)
                    {
                        values[mode][origins[path]] = backwards[mode] * read[mode];
                    }

                    goesOn[path] = false;
                    anyArrived = true;
                }

                foreach (Equilibrium rest in rests)
                {
                    goesOn[path] &= rest.Scales.Distance(ends[path], rest.State) > Captured;
                }
            }
        });
        return anyArrived;
    }
}
