using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Plim;
using PureHDF;
using static FemCoarse.IO.Hdf5.Hdf5Reader;

namespace FemCoarse.IO.Atlases;

/// <summary>
/// The patches of an atlas as its file holds them. There may be thousands of small ones, so each dataset holds one
/// item of them all, patch after patch.
/// </summary>
internal sealed class PatchTable
{
    public const int ProbesPerPatch = 2;

    // Where the probes lie, as parts of a side. No symmetry of a box relates them.
    private const double FirstProbe = 0.17;
    private const double ProbeSpacing = 0.54;
    private const double ShiftPerAxis = 0.04;

    // One number for each patch.
    public required int[] Dimension { get; init; }

    public required int[] Degree { get; init; }

    public required int[] Pinned { get; init; }

    public required int[] Converged { get; init; }

    public required int[] Iterations { get; init; }

    public required double[] Residual { get; init; }

    public required double[] MeanResidual { get; init; }

    public required double[] CrossingTime { get; init; }

    // One for each axis of each patch.
    public required int[] Axes { get; init; }

    public required int[] Cells { get; init; }

    public required double[] Min { get; init; }

    public required double[] Max { get; init; }

    // One for each component, each probe, and each component of each node.
    public required double[] Scales { get; init; }

    public required double[] Probes { get; init; }

    public required double[] Coefficients { get; init; }

    public static PatchTable Of(ManifoldPatch[] patches, CancellationToken cancellation)
    {
        Axis[] axes = [.. patches.SelectMany(patch => patch.Space.Grid.Axes)];
        return new()
        {
            Dimension = Array.ConvertAll(patches, patch => patch.Coordinates.Count),
            Degree = Array.ConvertAll(patches, patch => patch.Space.Degree),
            Pinned = Array.ConvertAll(patches, patch => patch.Pinned ? 1 : 0),
            Converged = Array.ConvertAll(patches, patch => patch.Converged ? 1 : 0),
            Iterations = Array.ConvertAll(patches, patch => patch.Iterations),
            Residual = Array.ConvertAll(patches, patch => patch.Residual),
            MeanResidual = Array.ConvertAll(patches, patch => patch.MeanResidual),
            CrossingTime = Array.ConvertAll(patches, patch => patch.Norm.CrossingTime),
            Axes = [.. patches.SelectMany(patch => patch.Equation.Coordinates)],
            Cells = Array.ConvertAll(axes, axis => axis.Cells),
            Min = Array.ConvertAll(axes, axis => axis.Min),
            Max = Array.ConvertAll(axes, axis => axis.Max),
            Scales = Join(patch => patch.Norm.Scales),
            Probes = Join(Probe),
            Coefficients = Join(patch => patch.VectorSpace.Pack(patch.Coefficients)),
        };

        double[] Join(Func<ManifoldPatch, double[]> item)
        {
            cancellation.ThrowIfCancellationRequested();
            return [.. patches.SelectMany(item)];
        }
    }

    /// <exception cref="InvalidDataException">A dataset has the wrong length, or the checksum does not match.</exception>
    public static PatchTable Read(IH5Group group, int patches, int components)
    {
        int[] dimension = Numbers<int>(group, "dimension", patches);
        int axes = dimension.Sum();
        var table = new PatchTable
        {
            Dimension = dimension,
            Degree = Numbers<int>(group, "degree", patches),
            Pinned = Numbers<int>(group, "pinned", patches),
            Converged = Numbers<int>(group, "converged", patches),
            Iterations = Numbers<int>(group, "iterations", patches),
            Axes = Numbers<int>(group, "axes", axes),
            Cells = Numbers<int>(group, "cells", axes),
            Min = Numbers<double>(group, "min", axes),
            Max = Numbers<double>(group, "max", axes),
            Residual = Numbers<double>(group, "residual", patches),
            MeanResidual = Numbers<double>(group, "mean_residual", patches),
            CrossingTime = Numbers<double>(group, "time", patches),
            Scales = Numbers<double>(group, "scales", (long)patches * components),
            Probes = Numbers<double>(group, "probes", (long)patches * ProbesPerPatch),
            Coefficients = Numbers<double>(group, "coefficients", null),
        };
        if (table.Checksum() != Integer(group, "checksum"))
        {
            throw new InvalidDataException("its patches do not match their checksum.");
        }

        return table;
    }

    /// <summary>
    /// A patch's residual at fixed points, by which a reader can tell whether it solves the reader's equations.
    /// </summary>
    public static double[] Probe(ManifoldPatch patch)
    {
        IReadOnlyList<Axis> axes = patch.Space.Grid.Axes;
        double[] points = new double[ProbesPerPatch * axes.Count];
        for (int probe = 0; probe < ProbesPerPatch; probe++)
        {
            for (int axis = 0; axis < axes.Count; axis++)
            {
                double part = FirstProbe + (ProbeSpacing * probe) + (ShiftPerAxis * axis);
                points[(probe * axes.Count) + axis] = double.Lerp(axes[axis].Min, axes[axis].Max, part);
            }
        }

        return patch.NewSample(ProbesPerPatch).Errors(patch.Coefficients, points);
    }

    public H5Group ToGroup() => new()
    {
        ["dimension"] = Dimension,
        ["degree"] = Degree,
        ["pinned"] = Pinned,
        ["converged"] = Converged,
        ["iterations"] = Iterations,
        ["axes"] = Axes,
        ["cells"] = Cells,
        ["min"] = Min,
        ["max"] = Max,
        ["residual"] = Residual,
        ["mean_residual"] = MeanResidual,
        ["time"] = CrossingTime,
        ["scales"] = Scales,
        ["probes"] = Probes,
        ["coefficients"] = Coefficients,
        Attributes = { ["checksum"] = Checksum() },
    };

    /// <summary>
    /// A CRC-32C of the datasets, whose order here is part of the format. HDF5 checks only its own headers, and a probe
    /// sees only a few of the coefficients.
    /// </summary>
    private int Checksum()
    {
        int[][] integers = [Dimension, Degree, Pinned, Converged, Iterations, Axes, Cells];
        double[][] reals = [Min, Max, Residual, MeanResidual, CrossingTime, Scales, Probes, Coefficients];
        uint sum = 0;
        foreach (int[] dataset in integers)
        {
            foreach (int value in dataset)
            {
                sum = BitOperations.Crc32C(sum, (uint)value);
            }
        }

        foreach (double[] dataset in reals)
        {
            foreach (double value in dataset)
            {
                sum = BitOperations.Crc32C(sum, BitConverter.DoubleToUInt64Bits(value));
            }
        }

        return (int)sum;
    }
}
