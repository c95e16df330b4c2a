using System.Runtime.CompilerServices;

namespace FemCoarse.Reduction.Averaging;

/// <summary>The loops of a <see cref="LaneGroup"/>. The stages' rates lie one after another, <c>stride</c> apart.</summary>
internal static unsafe class LaneKernels
{
    public readonly struct Next<TCount> : IConstant
        where TCount : struct, IConstant
    {
        public static int Value => TCount.Value + 1;
    }

    /// <summary>The state at which a stage evaluates the field.</summary>
    public readonly struct Stage<TStages>(double* start, double* rates, int stride, double* weights, double step, double* result, int length) : ISimdKernel<double>
        where TStages : struct, IConstant
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            var sum = new WeightedSum<TV, TStages>(weights, step, stride);
            for (nint i = 0; i < length; i += TV.Count)
            {
                TV.Store(result + i, TV.Load(start + i) + sum.Of(rates + i));
            }
        }
    }

    /// <summary>The step's largest error in units of its tolerance, or NaN if anything is not finite.</summary>
    public readonly struct Error(double* end, double* rates, int length, double* weights, double step, double* absolute, double* relative, double* result) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            TV zero = TV.Broadcast(0), largest = zero, poison = zero;
            var sum = new WeightedSum<TV, Next<Next<Next<Four>>>>(weights, step, length);
            for (nint i = 0; i < length; i += TV.Count)
            {
                TV allowed = TV.MulAdd(TV.Abs(TV.Load(end + i)), TV.Load(relative + i), TV.Load(absolute + i));
                TV error = TV.Abs(sum.Of(rates + i)) / allowed;
                largest = TV.Max(largest, error);
                poison = TV.MulAdd(zero, error + allowed, poison);
            }

            TV lanes = largest + poison;
            double worst = 0;
            for (int lane = 0; lane < TV.Count; lane++)
            {
                worst = Math.Max(worst, ((double*)&lanes)[lane]);
            }

            *result = worst;
        }
    }

    /// <summary>Takes a step: adds it to the four tallies, keeps its fast rows, and makes its last rates the next step's first.</summary>
    public readonly struct Accept(double* end, double* rates, int length, double weight, double step, double* isFast, double* state, double* tallies) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            TV ofChange = TV.Broadcast(weight), ofRate = TV.Broadcast(weight * step);
            double* sums = tallies, squares = sums + length, least = squares + length, most = least + length;
            for (int i = 0; i < length; i += TV.Count)
            {
                TV value = TV.Load(end + i), rate = TV.Load(rates + (6 * length) + i);
                TV.Store(sums + i, TV.MulAdd(ofChange, value, TV.Load(sums + i)));
                TV.Store(squares + i, TV.MulAdd(ofRate * rate, rate, TV.Load(squares + i)));
                TV.Store(least + i, TV.Min(value, TV.Load(least + i)));
                TV.Store(most + i, TV.Max(value, TV.Load(most + i)));
                TV.Store(state + i, value * TV.Load(isFast + i));
                TV.Store(rates + i, rate);
            }
        }
    }

    /// <summary>A sum over up to seven stages, written out so that the weights stay in registers. Seven weights must be readable.</summary>
    [method: MethodImpl(Simd.Inline)]
    private readonly struct WeightedSum<TV, TStages>(double* weights, double step, nint stride)
        where TV : unmanaged, ISimd<TV, double>
        where TStages : struct, IConstant
    {
        private readonly TV _w0 = TV.Broadcast(step * weights[0]), _w1 = TV.Broadcast(step * weights[1]), _w2 = TV.Broadcast(step * weights[2]), _w3 = TV.Broadcast(step * weights[3]);
        private readonly TV _w4 = TV.Broadcast(step * weights[4]), _w5 = TV.Broadcast(step * weights[5]), _w6 = TV.Broadcast(step * weights[6]);

        [MethodImpl(Simd.Inline)]
        public TV Of(double* rates)
        {
            TV sum = _w0 * TV.Load(rates);
            sum = TStages.Value > 1 ? TV.MulAdd(_w1, TV.Load(rates + stride), sum) : sum;
            sum = TStages.Value > 2 ? TV.MulAdd(_w2, TV.Load(rates + (2 * stride)), sum) : sum;
            sum = TStages.Value > 3 ? TV.MulAdd(_w3, TV.Load(rates + (3 * stride)), sum) : sum;
            sum = TStages.Value > 4 ? TV.MulAdd(_w4, TV.Load(rates + (4 * stride)), sum) : sum;
            sum = TStages.Value > 5 ? TV.MulAdd(_w5, TV.Load(rates + (5 * stride)), sum) : sum;
            return TStages.Value > 6 ? TV.MulAdd(_w6, TV.Load(rates + (6 * stride)), sum) : sum;
        }
    }
}
