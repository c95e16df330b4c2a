using System.Numerics;
using FemCoarse.Reduction.Finding.Surveying;

namespace FemCoarse.Reduction.Finding.Basins;

/// <summary>A coarse variable of an attractor, as its linearisation gives it.</summary>
/// <param name="Kind">A phase or an amplitude.</param>
/// <param name="Rate">b.</param>
/// <param name="Anchor">A state on the attractor.</param>
/// <param name="Gradient">The direction of the variable's gradient there, in the scaled variables.</param>
internal sealed record PrincipalMode(CoarseKind Kind, Complex Rate, double[] Anchor, Complex[] Gradient);

/// <summary>
/// The phase and the amplitudes close to a stable equilibrium or cycle, where they are linear in the offset from it.
/// </summary>
internal abstract class Linearisation
{
    /// <summary>
    /// An amplitude can be read off at the end of a trajectory if it decays at most so many times as fast as the slowest.
    /// A faster one drowns in the square of the slowest, and in the error of the trajectory.
    /// </summary>
    private const double ReadableRatio = 1.3;

    protected Linearisation(Destination set, PrincipalMode[] modes)
    {
        Set = set;
        Modes = modes;
        SlowestDecay = modes.Where(mode => mode.Kind == CoarseKind.Amplitude).Select(mode => -mode.Rate.Real).DefaultIfEmpty().Min();
    }

    public Destination Set { get; }

    /// <summary>Any phase first, and then the amplitudes from the slowest on.</summary>
    public IReadOnlyList<PrincipalMode> Modes { get; }

    /// <summary>How many of the modes, from the first, <see cref="TryRead"/> gives.</summary>
    public int Readable => Modes.Count(mode => -mode.Rate.Real <= ReadableRatio * SlowestDecay);

    /// <summary>The time between looks at a trajectory. In a longer one its offset could sink into the error.</summary>
    public abstract double Interval { get; }

    /// <summary>
    /// How close a state must be to be read, in the scales. An amplitude is then off by about this part of itself.
    /// </summary>
    public abstract double Reach { get; }

    /// <summary>As in "the limit cycle".</summary>
    public abstract string Name { get; }

    /// <summary>The least -Re b of an amplitude, or 0 if there is none.</summary>
    protected double SlowestDecay { get; }

    /// <summary>Null unless it is an equilibrium or a cycle that attracts.</summary>
    public static Linearisation? Of(Destination set, IReadOnlyList<string> variables) => set switch
    {
        Equilibrium { Attracts: true } root => new AtEquilibrium(root, variables),
        Cycle { Attracts: true } cycle => new AlongCycle(cycle),
        _ => null,
    };

    /// <summary>Writes the readable modes at a state, if that is close enough.</summary>
    public abstract bool TryRead(ReadOnlySpan<double> state, Span<Complex> values);

    private sealed class AtEquilibrium(Equilibrium root, IReadOnlyList<string> variables) : Linearisation(root, ModesOf(root))
    {
        public override double Reach => 3e-6;

        public override double Interval => 1 / SlowestDecay;

        public override string Name => $"the equilibrium {Wording.Point(variables, root.State)}";

        public override bool TryRead(ReadOnlySpan<double> state, Span<Complex> values)
        {
            if (!(root.Scales.Distance(state, root.State) < Reach))
            {
                return false;
            }

            values.Clear();
            for (int mode = 0; mode < values.Length; mode++)
            {
                for (int axis = 0; axis < state.Length; axis++)
                {
                    values[mode] += Modes[mode].Gradient[axis] * root.Scales.Difference(axis, state[axis], root.State[axis]);
                }
            }

            return true;
        }

        private static PrincipalMode[] ModesOf(Equilibrium root) =>
        [
            .. from rate in root.Rates.Index()
               where !root.Rates[..rate.Index].Any(other => (other - rate.Item).Magnitude <= Eigenpairs.Coincident * other.Magnitude)
               from left in Eigenpairs.Vectors(root.Jacobian.Transpose(), rate.Item)
               select new PrincipalMode(CoarseKind.Amplitude, rate.Item, root.State, left),
        ];
    }

    private sealed class AlongCycle(Cycle cycle) : Linearisation(cycle, ModesOf(cycle))
    {
        /// <summary>The cycle itself is known less well than an equilibrium. Beyond the plane, so are the fields.</summary>
        public override double Reach => cycle.Scales.Dimension <= 2 ? 1e-4 : 1e-3;

        public override double Interval => SlowestDecay > 0 ? 1 / SlowestDecay : cycle.Period / 2;

        public override string Name => $"the limit cycle of period {Wording.Number(cycle.Period)}";

        public override bool TryRead(ReadOnlySpan<double> state, Span<Complex> values)
        {
            Span<double> offset = stackalloc double[state.Length];
            if (!cycle.TryLocate(state, Reach, offset, out double time))
            {
                return false;
            }

            values[0] = Complex.Exp(Modes[0].Rate * time);
            for (int mode = 1; mode < values.Length; mode++)
            {
                values[mode] = cycle.Modes[mode].Component(cycle.Curve.PieceAt(time), time, offset);
            }

            return true;
        }

        /// <summary>The amplitudes end at the first whose size varies too much along the cycle.</summary>
        private static PrincipalMode[] ModesOf(Cycle cycle) =>
        [
            .. cycle.Modes.TakeWhile(mode => mode.Covector is not null).Select((mode, index) => new PrincipalMode(
                index == 0 ? CoarseKind.Phase : CoarseKind.Amplitude,
                index == 0 ? new(0, Math.Tau / cycle.Period) : mode.Exponent,
                cycle.Curve[0].ToArray(),
                [.. mode.Covector![0].ToArray().Chunk(2).Select(parts => new Complex(parts[0], parts[1]))])),
        ];
    }
}
