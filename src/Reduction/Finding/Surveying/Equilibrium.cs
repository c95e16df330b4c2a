using System.Numerics;
using FemCoarse.Reduction.Equilibria;
using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>A root of H, with its linearisation.</summary>
internal sealed class Equilibrium : Destination
{
    /// <summary>Nearer than this, in the scales, two states are the same equilibrium.</summary>
    private const double SameState = 1e-5;

    /// <summary>A real part below this part of the fastest rate cannot be told from 0.</summary>
    private const double Neutral = 1e-10;

    /// <summary>A coordinate below this part of its scale is the round-off of a 0.</summary>
    private const double RoundOff = 1e-13;

    public Equilibrium(OdeSystem system, double[] state, StateScales scales)
        : base(scales, new(state))
    {
        State = [.. state.Select((value, axis) => Math.Abs(value) < RoundOff * scales.Sizes[axis] ? 0 : value)];
        double[] slopes = new double[state.Length * state.Length];
        system.Derivatives.Evaluate(State, scales.Sizes, slopes);
        scales.Balance(slopes);
        Jacobian = Eigenpairs.Square(slopes);

        Complex[] values = Eigenpairs.UpperValues(Jacobian);
        double noise = Math.Max(Neutral, system.Derivatives.Noise) * values.Select(Complex.Abs).DefaultIfEmpty().Max();
        Rates =
        [
            .. values
                .Select(value => Math.Abs(value.Real) > noise ? value : new Complex(0, value.Imaginary))
                .OrderByDescending(value => value.Real),
        ];
    }

    public double[] State { get; }

    /// <summary>In the scaled variables.</summary>
    public Matrix<double> Jacobian { get; }

    /// <inheritdoc cref="LimitSet.Rates"/>
    public Complex[] Rates { get; }

    public override bool Attracts => Rates is [{ Real: < 0 }, ..];

    /// <summary>False for one of a line of equilibria, along which a rate is 0.</summary>
    public bool IsIsolated => Rates.Length > 0 && !Rates.Contains(0);

    public bool Repels => Rates is [{ Real: > 0 }, ..];

    public override double[] States => State;

    /// <summary>The equilibrium that Newton's method reaches from a state, if any.</summary>
    public static Equilibrium? Near(OdeSystem system, double[] state, StateScales scales)
    {
        int[] all = [.. Enumerable.Range(0, state.Length)];
        var equations = new FastEquations(system, all, [], scales.Sizes) { MayConserve = true };
        return equations.Search(state) is { } root && root.All(double.IsFinite) && !IsOnJump(system, root, scales)
            ? new(system, root, scales)
            : null;
    }

    public bool IsSameAs(Equilibrium other) => Scales.Distance(State, other.State) < SameState;

    public override bool IsReachedBy(HermiteCurve stretch) => Attracts && Scales.Distance(stretch[^1], State) < SameState;

    public override LimitSet Describe(CancellationToken cancellation) =>
        new(LimitSetKind.Equilibrium, State) { Attracts = Attracts, Rates = Rates };

    /// <summary>There, as where a relay has <c>sign(0) = 0</c>, the Jacobian says nothing of the motion nearby.</summary>
    private static bool IsOnJump(OdeSystem system, double[] root, StateScales scales)
    {
        double[] Beside(int side) => [.. root.Select((value, axis) => value + (side * SameState * scales.Sizes[axis] / (axis + 1)))];
        return system.Switches.Count > 0 && FieldJump.Between(system.Evaluate, Beside(-1), Beside(1), scales.Sizes) is not null;
    }
}
