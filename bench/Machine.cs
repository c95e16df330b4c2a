using System.Runtime.CompilerServices;

namespace FemCoarse.Bench;

/// <summary>The limits of the machine, on all of a team's threads.</summary>
internal static unsafe class Machine
{
    private const int TriadLength = 1 << 25;
    private const int Rounds = 2_000_000;
    private const int Chains = 10;

    /// <summary>McCalpin's STREAM triad on arrays far larger than any cache, counted as two reads and a write.</summary>
    public static double BytesPerSecond(ThreadTeam team)
    {
        using var arena = new Arena();
        Buffer<double> a = arena.Zeros<double>(TriadLength), b = arena.Zeros<double>(TriadLength), c = arena.Zeros<double>(TriadLength);
        return 3.0 * sizeof(double) * TriadLength / Workload.Seconds(() => team.For(64, (task, _) =>
        {
            const int Part = TriadLength / 64;
            Simd.Run<double, Triad>(new(a.Row(task, Part).Pointer, b.Row(task, Part).Pointer, c.Row(task, Part).Pointer, Part));
        }), 8);
    }

    /// <summary>In double precision. Single precision has twice as many.</summary>
    public static double FlopsPerSecond(ThreadTeam team) =>
        2.0 * Chains * Rounds * team.Size * (Simd.RegisterBytes / sizeof(double)) / Workload.Seconds(() => team.For(team.Size, (_, _) =>
        {
            double* values = stackalloc double[Chains * Simd.MaxDoubles];
            Simd.Run<double, MultiplyAdds>(new(values));
        }), 20);

    private readonly struct Triad(double* a, double* b, double* c, int length) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            for (int i = 0; i < length; i += TV.Count)
            {
                TV.Store(a + i, TV.MulAdd(TV.Broadcast(3), TV.Load(c + i), TV.Load(b + i)));
            }
        }
    }

    private readonly struct MultiplyAdds(double* values) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            TV x = TV.Load(values), s0 = x, s1 = TV.Load(values + 1), s2 = TV.Load(values + 2), s3 = TV.Load(values + 3), s4 = TV.Load(values + 4);
            TV s5 = TV.Load(values + 5), s6 = TV.Load(values + 6), s7 = TV.Load(values + 7), s8 = TV.Load(values + 8), s9 = TV.Load(values + 9);
            for (int round = 0; round < Rounds; round++)
            {
                (s0, s1, s2, s3, s4) = (TV.MulAdd(x, x, s0), TV.MulAdd(x, x, s1), TV.MulAdd(x, x, s2), TV.MulAdd(x, x, s3), TV.MulAdd(x, x, s4));
                (s5, s6, s7, s8, s9) = (TV.MulAdd(x, x, s5), TV.MulAdd(x, x, s6), TV.MulAdd(x, x, s7), TV.MulAdd(x, x, s8), TV.MulAdd(x, x, s9));
            }

            TV.Store(values, s0 + s1 + s2 + s3 + s4 + s5 + s6 + s7 + s8 + s9);
        }
    }
}
