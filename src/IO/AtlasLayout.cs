using System.Numerics;
using FemCoarse.Assembly.Invariance;
using FemCoarse.Reduction.Plim;

namespace FemCoarse.IO;

/// <summary>What the writer and the reader of an atlas share.</summary>
internal static class AtlasLayout
{
    public const int Probes = 2;

    /// <summary>A patch's residual at two points that no symmetry of its box relates.</summary>
    public static double[] Probe(ManifoldPatch patch)
    {
        var sample = new GraphSample(patch.Equation, patch.VectorSpace, Probes);
        double[] points = [.. Enumerable.Range(0, Probes).SelectMany(probe => patch.Space.Grid.Axes.Select((axis, k) => double.Lerp(axis.Min, axis.Max, 0.17 + (0.54 * probe) + (0.04 * k))))];
        return InvarianceForm.Errors(sample, patch.Coefficients, points, patch.Yardstick);
    }

    /// <summary>A CRC-32C of numbers. HDF5 checks only its own headers, and a probe sees only a few of the coefficients.</summary>
    public static int Checksum(int sum, int[] values) => (int)values.Aggregate((uint)sum, (crc, value) => BitOperations.Crc32C(crc, (uint)value));

    /// <inheritdoc cref="Checksum(int, int[])"/>
    public static int Checksum(int sum, double[] values) => (int)values.Aggregate((uint)sum, (crc, value) => BitOperations.Crc32C(crc, BitConverter.DoubleToUInt64Bits(value)));
}
