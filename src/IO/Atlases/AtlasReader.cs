using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Plim;
using PureHDF;
using static FemCoarse.IO.Hdf5.Hdf5Reader;

namespace FemCoarse.IO.Atlases;

/// <summary>
/// Reads the patches of a stored atlas for the problem of <paramref name="atlas"/>, trusting nothing in the file.
/// </summary>
internal sealed class AtlasReader(string path, Atlas atlas)
{
    /// <summary>
    /// A probe may exceed its stored value by this factor, since its round-off differs between processors.
    /// </summary>
    private const double ProbeSlack = 2;

    /// <summary>A residual that grows by this part of the tolerance is as good as before.</summary>
    private const double HarmlessPartOfTolerance = 0.01;

    /// <summary>A residual below this is all round-off.</summary>
    private const double RoundOff = 1e-12;

    private readonly AugmentedSystem _augmented = atlas.Augmented;

    public ManifoldPatch[] Read(IH5Group file, CancellationToken cancellation)
    {
        if (AtlasMatch.Difference(file.Group("problem"), atlas) is { } difference)
        {
            throw OtherProblem(difference);
        }

        int count = Integer(file, "patch_count");
        if (count == 0 && !file.LinkExists("patches"))
        {
            return [];
        }

        PatchTable table = PatchTable.Read(file.Group("patches"), count, _augmented.Graph.Length);
        var patches = new ManifoldPatch[count];
        int firstAxis = 0;
        int firstCoefficient = 0;
        for (int index = 0; index < count; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            ManifoldPatch patch = ReadPatch(table, index, firstAxis, firstCoefficient);
            CheckNumbers(patch, index);
            CheckResidual(patch, index, table);
            patches[index] = patch;
            firstAxis += patch.Coordinates.Count;
            firstCoefficient += patch.VectorSpace.Nodes * patch.VectorSpace.Components;
        }

        return patches;
    }

    private static SplineSpace ReadSpace(PatchTable table, int index, int firstAxis)
    {
        IEnumerable<Axis> axes = Enumerable.Range(firstAxis, table.Dimension[index])
            .Select(axis => new Axis(table.Min[axis], table.Max[axis], table.Cells[axis]));
        return new(new Grid([.. axes]), table.Degree[index]);
    }

    private static void CheckNumbers(ManifoldPatch patch, int index)
    {
        bool inRange = patch.Residual is >= 0 and < 1
            && patch.Norm.CrossingTime > 0
            && Array.TrueForAll(patch.Norm.Scales, scale => scale > 0)
            && Array.TrueForAll(patch.Coefficients, double.IsFinite);
        if (!inRange)
        {
            throw new InvalidDataException($"patch {index} has a number that is out of range.");
        }
    }

    private ManifoldPatch ReadPatch(PatchTable table, int index, int firstAxis, int firstCoefficient)
    {
        int components = _augmented.Graph.Length;
        SplineSpace splines = Valid(() => ReadSpace(table, index, firstAxis));
        ReadOnlySpan<double> coefficients = table.Coefficients.AsSpan(firstCoefficient);
        if (splines.Unknowns > coefficients.Length / components)
        {
            throw new InvalidDataException("its grids are larger than its data.");
        }

        GraphEquation equation = Equation(table.Axes[firstAxis..(firstAxis + table.Dimension[index])]);
        var space = new VectorSpace(splines, components);
        double[] scales = table.Scales.AsSpan(index * components, components).ToArray();
        var norm = new ResidualNorm(scales, table.CrossingTime[index]);
        return new(equation, space, space.Unpack(coefficients), norm)
        {
            Residual = table.Residual[index],
            MeanResidual = table.MeanResidual[index],
            Converged = table.Converged[index] != 0,
            Iterations = table.Iterations[index],
            Pinned = table.Pinned[index] != 0,
        };
    }

    /// <summary>Every slow variable is an axis, and the other axes are averages or the clock.</summary>
    private GraphEquation Equation(int[] axes)
    {
        if (axes.Length > InvarianceProblem.MaxDimension)
        {
            throw new InvalidDataException($"a patch has more than {InvarianceProblem.MaxDimension} axes.");
        }

        IEnumerable<int> others = axes.Except([.. _augmented.Averages, _augmented.Clock]);
        if (axes.Distinct().Count() < axes.Length || !others.Order().SequenceEqual(_augmented.Slow.Order()))
        {
            throw new InvalidDataException("a patch's axes are not coarse variables.");
        }

        return _augmented.Equation(axes, atlas.Options.Regularisation);
    }

    private void CheckResidual(ManifoldPatch patch, int index, PatchTable table)
    {
        double[] stored = table.Probes.AsSpan(index * PatchTable.ProbesPerPatch, PatchTable.ProbesPerPatch).ToArray();
        double claimed = Math.Max(patch.Residual, stored.Max());
        double allowed = (ProbeSlack * claimed) + Math.Max(RoundOff, HarmlessPartOfTolerance * atlas.Options.Tolerance);
        double found = PatchTable.Probe(patch).Max();
        if (!(found <= allowed))
        {
            throw OtherProblem(
                $"with these equations, patch {index} has a residual of {Wording.Number(found, 2)}, " +
                $"not {Wording.Number(claimed, 2)}");
        }
    }

    private InvalidInputException OtherProblem(string difference) =>
        new($"{path} is the atlas of another problem: {difference}. Build a new atlas for this one.");
}
