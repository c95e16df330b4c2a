using System.Runtime.InteropServices;
using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>
/// Writes the HDF5 file of a result. It takes a few fields at a time, and a slab of those, which bounds the memory
/// however many fields and nodes there are.
/// </summary>
internal sealed class ResultWriter(ResultContents contents, SampleLattice lattice, RegionMesh? mesh = null)
{
    /// <summary>The sampler of residuals takes this many fields for the price of one.</summary>
    private const int FieldsPerPass = 8;

    private readonly int[] _coefficientShape = Array.ConvertAll(contents.Space.Basis.Axes, axis => axis.Count);

    public void Write(Stream stream, ThreadTeam team) =>
        Hdf5Writer.Write(stream, buffered => WriteContents(buffered, team));

    private void WriteContents(Stream stream, ThreadTeam team)
    {
        H5File file = contents.NewHeader();
        file[ResultLayout.FieldNames] = contents.Fields.Select(field => field.Name).ToArray();
        file[ResultLayout.Coordinates] = Coordinates();
        mesh?.AddTo(file);
        List<FieldArrays> arrays = DeclareArrays(file);

        using H5NativeWriter writer = Hdf5Writer.Begin(file, stream);
        for (int first = 0; first < arrays.Count; first += FieldsPerPass)
        {
            int count = Math.Min(FieldsPerPass, arrays.Count - first);
            for (int field = first; field < first + count; field++)
            {
                WriteCoefficients(writer, contents.Fields[field].Field, arrays[field].Coefficients, team.Cancellation);
            }

            WriteSamples(writer, first, arrays.GetRange(first, count), team);
        }
    }

    private H5Group Coordinates()
    {
        H5Group group = [];
        for (int axis = 0; axis < lattice.Dimension; axis++)
        {
            group[ResultLayout.AxisName(axis)] = lattice.Coordinates[axis];
        }

        return group;
    }

    private List<FieldArrays> DeclareArrays(H5File file)
    {
        H5Group coefficients = [];
        H5Group values = [];
        H5Group residuals = [];
        file[ResultLayout.Coefficients] = coefficients;
        file[ResultLayout.Values] = values;
        if (contents.HasResiduals)
        {
            file[ResultLayout.Residuals] = residuals;
        }

        ulong[] shape = Hdf5Shape.LastAxisFirst(_coefficientShape, lattice.Dimension);
        int? slices = lattice.IsSliced ? lattice.Slices : null;
        List<FieldArrays> arrays = [];
        foreach (NamedField field in contents.Fields)
        {
            arrays.Add(new FieldArrays(
                new BulkArray<double>(coefficients, field.Key, shape),
                new BulkArray<double>(values, field.Key, lattice.SliceShape, slices),
                contents.HasResiduals ? new BulkArray<float>(residuals, field.Key, lattice.SliceShape, slices) : null));
        }

        return arrays;
    }

    private void WriteCoefficients(
        H5NativeWriter writer,
        SplineField field,
        BulkArray<double> array,
        CancellationToken cancellation)
    {
        // PureHDF asks for writable memory, but only reads it.
        Memory<double> coefficients = MemoryMarshal.AsMemory(field.Coefficients);
        foreach (Hyperslab slab in Hyperslab.Cut(_coefficientShape, contents.SlabLength))
        {
            cancellation.ThrowIfCancellationRequested();
            array.Write(writer, coefficients.Slice((int)slab.Start, slab.Length), slab);
        }
    }

    private void WriteSamples(H5NativeWriter writer, int first, List<FieldArrays> arrays, ThreadTeam team)
    {
        foreach (Hyperslab slab in Hyperslab.Cut(lattice.Shape, contents.SlabLength))
        {
            LatticeValues samples = contents.Sample(first, arrays.Count, lattice.PointsOf(slab), team);
            for (int i = 0; i < arrays.Count; i++)
            {
                team.Cancellation.ThrowIfCancellationRequested();
                arrays[i].Values.Write(writer, samples.Values[i], slab);
                arrays[i].Residuals?.Write(writer, samples.Residuals![i], slab);
            }
        }
    }

    private sealed record FieldArrays(
        BulkArray<double> Coefficients,
        BulkArray<double> Values,
        BulkArray<float>? Residuals);
}
