using FemCoarse.Solvers;

namespace FemCoarse.Reduction.Averaging;

/// <summary>Runs and perturbs the lanes of an ensemble. Lanes are grouped alike on any number of threads.</summary>
internal sealed class FastFlow(FrozenField field, ThreadTeam team, PtaOptions options)
{
    /// <summary>A perturbation, as a part of a variable's size, that leaves conserved quantities alone and still seeds chaos.</summary>
    private const double Seed = 1e-8;

    /// <summary>One that gets the lanes off an unstable state of rest in good time.</summary>
    private const double Push = 1e-3;

    private readonly LaneGroup?[] _groups = new LaneGroup?[2 * team.Size];
    private long _draws = (long)options.Seed << 32;

    public FrozenField Field { get; } = field;

    public int AllLanes { get; } = options.Lanes ?? (field.Dimension > 256 ? 8 : 32);

    /// <summary>Enough lanes to see whether they part.</summary>
    public int FewLanes { get; } = Math.Max(2, field.Width);

    /// <summary>Whether the flow seems to conserve something, which pushes and the steps' errors would then change for good. Null until known.</summary>
    public bool? Conserves { get; set; }

    /// <summary>The steps of all lanes together.</summary>
    public double Steps { get; private set; }

    /// <summary>The error allowed in a step, as a part of a variable's motion. Under the noise of chaos it may be larger.</summary>
    public double StepTolerance(FineState state) => Math.Max(1e-13, Math.Min(options.Tolerance, 0.01) * (Conserves == true ? 1e-8 : Conserves == false && state.IsScattered ? 5e-4 : 1e-5));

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
        foreach (int i in Field.Fast)
        {
            moved[i] += (state[i] < 0 ? -1 : 1) * part(i) * sizes[i] * (0.75 + (0.25 * random[i]));
        }

        return moved;
    }

    /// <summary>Makes so many lanes of those there are, each slightly different. Chaos that forgets its start allows a larger difference.</summary>
    public FineState Spread(FineState state, int lanes, bool isChaotic = false) => state with
    {
        Lanes = [.. Enumerable.Range(0, lanes).Select(lane => Nudge(state.Lanes[lane % state.Lanes.Length], state.Sizes, _ => isChaotic && Conserves == false ? Push : Seed, Random(Field.Dimension)))],
    };

    /// <summary>Pushes the variables that are at rest. Every lane gets the same push, so that all leave for the same attractor.</summary>
    public FineState PushOffRest(FineState state)
    {
        double[] random = Random(Field.Dimension);
        double Part(int i) => state.Last?.Ranges[i] > Push / 10 * state.Sizes[i] ? 0 : Push;
        return Conserves != false ? state : state with { Lanes = Array.ConvertAll(state.Lanes, lane => Nudge(lane, state.Sizes, Part, random)) };
    }

    /// <summary>What a push changes each quantity by. It gives a scale to one that vanishes.</summary>
    public double[] Floors(FineState state)
    {
        double[] lane = state.Lanes[0], pushed = Displace(lane, [.. state.Sizes.Zip(state.Largest, (size, largest) => Math.Max(size, largest / 30))], _ => Push, Random(lane.Length));
        return [.. Field.QuantitiesAt(lane).Zip(Field.QuantitiesAt(pushed), (one, other) => double.IsFinite(one - other) ? Math.Abs(one - other) : 0)];
    }

    /// <summary>The error allowed in a step of a fast variable. It follows the motion, since an angle's or an offset's size says nothing.</summary>
    public double Allowed(FineState state, int i)
    {
        double size = state.Sizes[i], motion = state.Last is { } last ? Math.Clamp(30 * state.Step * last.Rms[i], 1e-4 * size, size) : size;
        return Math.Max(StepTolerance(state) * motion, 1e-14 * size);
    }

    public Round Run(FineState state, double[][] path, double duration, double[] floors, long mostSteps)
    {
        double step = state.Step > 0 ? state.Step : FirstStep(state), roundOff = 1e-17 * Field.Fast.Max(i => state.Sizes[i]);
        double tolerance = StepTolerance(state), ofIntegrals = Math.Min(1e3 * tolerance, 1e-3);
        double[] absolute = new double[Field.Rows], relative = new double[Field.Rows];
        foreach (int i in Field.Fast)
        {
            (absolute[i], relative[i]) = (Allowed(state, i) + roundOff, Math.Max(1e-4 * tolerance, 1e-14));
        }

        // The error of a quantity's integral does not feed back, and so may be a part of a thousand steps' worth.
        foreach ((int k, int row) in Field.Quantities.Index())
        {
            (absolute[row], relative[row]) = (1e-250 + (ofIntegrals * step * Math.Max(floors[k], state.Last?.Rms[row] ?? 0)), ofIntegrals);
        }

        double stable = 2.5 / Field.FastestRate(state.Lanes[0], state.Sizes, Random(Field.Dimension));
        var leg = new Leg(path, duration, Math.Min(step, stable), stable, absolute, relative, mostSteps, state.IsScattered ? 0.05 : 0.25);
        var lanes = new LaneTally[state.Lanes.Length];

        // A small system's step waits on its own results, and a second register's worth of lanes fills the gaps.
        int doubled = Field.Width > 1 && Field.Rows <= 24 && lanes.Length % (4 * Field.Width) == 0 ? 1 : 0, width = Field.Width << doubled;
        team.For(lanes.Length / width, (group, worker) =>
            (_groups[(2 * worker) + doubled] ??= new(Field, width)).Run(state.Lanes.AsSpan(group * width, width), leg, lanes.AsSpan(group * width, width), team.Cancellation));
        Steps += lanes.Sum(lane => lane.Steps);
        return new(Field, state.Lanes, lanes);
    }

    /// <summary>A perturbation is dropped where it would leave the domain of the equations.</summary>
    private double[] Nudge(double[] state, double[] sizes, Func<int, double> part, double[] random)
    {
        double[] moved = Displace(state, sizes, part, random), rows = new double[Field.Rows];
        Field.Evaluate(moved, rows, 1);
        return Array.TrueForAll(rows, double.IsFinite) ? moved : state;
    }

    private double FirstStep(FineState state)
    {
        double[] rates = new double[Field.Dimension];
        Field.Problem.System.Evaluate(state.Lanes[0], rates);
        double step = 0.01 / Field.Fast.Max(i => Math.Abs(rates[i]) / state.Sizes[i]);
        return step < Field.Problem.Schedule.End ? step : Field.Problem.Schedule.End;
    }
}
