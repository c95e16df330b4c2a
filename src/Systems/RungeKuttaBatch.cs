using System.Runtime.CompilerServices;

namespace FemCoarse.Systems;

/// <summary>
/// The classical fourth-order Runge-Kutta step for a batch of states, one to a SIMD lane. Component <c>c</c> of
/// lane <c>i</c> is at <c>c * Lanes + i</c>. One thread uses it.
/// </summary>
internal sealed class RungeKuttaBatch
{
    private readonly Coefficient _rates;
    private readonly double[] _stage;
    private readonly double[] _rate;
    private readonly double[] _sum;

    public RungeKuttaBatch(OdeSystem system, int lanes)
    {
        Lanes = Simd.RoundUp(lanes);
        _rates = system.Rates;
        _stage = new double[system.Dimension * Lanes];
        _rate = new double[_stage.Length];
        _sum = new double[_stage.Length];
    }

    public int Lanes { get; }

    /// <summary>The numbers in a batch.</summary>
    public int Length => _sum.Length;

    /// <summary>Steps from <paramref name="from"/> to <paramref name="to"/>, which may be the same array.</summary>
    public void Step(double[] from, double[] to, double step)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(from.Length, Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(to.Length, Length);
        _rates.Evaluate(from, _rate, Lanes);
        Add(from, step / 2, from, step / 6, _sum);
        _rates.Evaluate(_stage, _rate, Lanes);
        Add(from, step / 2, _sum, step / 3, _sum);
        _rates.Evaluate(_stage, _rate, Lanes);
        Add(from, step, _sum, step / 3, _sum);
        _rates.Evaluate(_stage, _rate, Lanes);
        Add(from, 0, _sum, step / 6, to);
    }

    [MethodImpl(Simd.Hot)]
    private unsafe void Add(double[] start, double advance, double[] sum, double weight, double[] newSum)
    {
        fixed (double* rate = _rate, origin = start, stage = _stage, before = sum, after = newSum)
        {
            Simd.Run<double, Stage>(new(rate, origin, advance, stage, before, weight, after, Length));
        }
    }

    /// <summary>Uses a rate twice in one pass: for the next stage's state, and for the step's weighted sum.</summary>
    private readonly unsafe struct Stage(
        double* rates, double* start, double advance, double* stage, double* sum, double weight, double* newSum, int length)
        : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            TV toStage = TV.Broadcast(advance);
            TV toSum = TV.Broadcast(weight);
            for (int i = 0; i < length; i += TV.Count)
            {
                TV rate = TV.Load(rates + i);
                TV.Store(stage + i, TV.MulAdd(toStage, rate, TV.Load(start + i)));
                TV.Store(newSum + i, TV.MulAdd(toSum, rate, TV.Load(sum + i)));
            }
        }
    }
}
