using System.Runtime.CompilerServices;

namespace FemCoarse.Systems;

/// <summary>Chosen equations of a system on both sides of a state, along one variable at a time.</summary>
internal sealed class CentralDifference(OdeSystem system, int[] rows)
{
    private const double MachineEpsilon = 2.2e-16;

    private readonly double[] _state = new double[system.Dimension];
    private readonly double[] _above = new double[system.Dimension];
    private readonly double[] _below = new double[system.Dimension];
    private double _width;

    public int Rows => rows.Length;

    public void MoveTo(ReadOnlySpan<double> state) => state.CopyTo(_state);

    /// <summary>Evaluates the equations with one variable a step above and below <paramref name="centre"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Take(int variable, double centre, double step)
    {
        double held = _state[variable];
        double above = centre + step;
        double below = centre - step;

        // Both ends were rounded, so this is not quite twice the step.
        _width = above - below;
        try
        {
            _state[variable] = above;
            system.Evaluate(_state, _above);
            _state[variable] = below;
            system.Evaluate(_state, _below);
        }
        finally
        {
            _state[variable] = held;
        }
    }

    public double Slope(int row) => (_above[rows[row]] - _below[rows[row]]) / _width;

    /// <summary>
    /// The error in the slope from rounding the two values. Terms that cancel within an equation add more.
    /// </summary>
    public double RoundOff(int row) =>
        MachineEpsilon * (Math.Abs(_above[rows[row]]) + Math.Abs(_below[rows[row]])) / _width;
}
