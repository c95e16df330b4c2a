using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The loops of a <see cref="LaneStepper{TField}"/>. The stages' rates lie one after another, a stride apart.
/// </summary>
internal static unsafe class LaneKernels
{
    /// <summary>The weights of each stage in turn, and then those of the error.</summary>
    public static double[] PackedWeights()
    {
        double[] packed = [];
        foreach (double[] row in DormandPrinceTableau.StageWeights)
        {
            packed = [.. packed, .. row];
        }

        return [.. packed, .. DormandPrinceTableau.ErrorWeights];
    }

    public readonly struct Five : IConstant
    {
        public static int Value => 5;
    }

    public readonly struct Six : IConstant
    {
        public static int Value => 6;
    }

    private readonly struct Seven : IConstant
    {
        public static int Value => 7;
    }

    /// <summary>The state at which a stage evaluates the field.</summary>
    public readonly struct StageState<TStages>(
        double* start, double* rates, int stride, double* weights, double step, double* result, int length)
        : ISimdKernel<double>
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
    public readonly struct LargestError(
        double* end, double* rates, int length, double* weights, double step, double* absolute, double* relative,
        double* result)
        : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            TV zero = TV.Broadcast(0);
            TV largest = zero;

            // The processor's maximum may drop a NaN. Zero times anything that is not finite keeps one.
            TV zeroOrNaN = zero;
            var sum = new WeightedSum<TV, Seven>(weights, step, length);
            for (nint i = 0; i < length; i += TV.Count)
            {
                TV allowed = TV.MulAdd(TV.Abs(TV.Load(end + i)), TV.Load(relative + i), TV.Load(absolute + i));
                TV error = TV.Abs(sum.Of(rates + i)) / allowed;
                largest = TV.Max(largest, error);
                zeroOrNaN = TV.MulAdd(zero, error + allowed, zeroOrNaN);
            }

            TV lanes = largest + zeroOrNaN;
            double worst = 0;
            for (int lane = 0; lane < TV.Count; lane++)
            {
                worst = Math.Max(worst, ((double*)&lanes)[lane]);
            }

            *result = worst;
        }
    }

    /// <summary>
    /// A sum over up to seven stages, written out so that the weights stay in registers. Seven weights must be readable.
    /// </summary>
    [method: MethodImpl(Simd.Inline)]
    private readonly struct WeightedSum<TV, TStages>(double* weights, double step, nint stride)
        where TV : unmanaged, ISimd<TV, double>
        where TStages : struct, IConstant
    {
        private readonly TV _w0 = TV.Broadcast(step * weights[0]);
        private readonly TV _w1 = TV.Broadcast(step * weights[1]);
        private readonly TV _w2 = TV.Broadcast(step * weights[2]);
        private readonly TV _w3 = TV.Broadcast(step * weights[3]);
        private readonly TV _w4 = TV.Broadcast(step * weights[4]);
        private readonly TV _w5 = TV.Broadcast(step * weights[5]);
        private readonly TV _w6 = TV.Broadcast(step * weights[6]);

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
