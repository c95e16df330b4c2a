using System.Runtime.InteropServices;
using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>A field to store, with the a of its residual H·∇Π - a - bΠ.</summary>
internal sealed record NamedField(string Name, SplineField Field, double A)
{
    /// <summary>How the field was chosen, if it is the selected Π.</summary>
    public PiSelection? Selection { get; init; }
}

/// <summary>Writes the HDF5 file of a solution.</summary>
internal sealed class ResultWriter(PiSolution solution, IReadOnlyList<NamedField> fields, SampleLattice lattice, int? pieceLength = null)
{
    private const int FieldsPerPass = 8;

    /// <summary>
    /// Writes one item of each kind to memory. PureHDF's first write compiles some 300 methods, which a program that
    /// saves once can leave to an idle processor.
    /// </summary>
    public static void Rehearse()
    {
        var file = new H5File
        {
            ["texts"] = new[] { "a", "b" },
            ["integers"] = new int[2],
            ["reals"] = new double[2],
            Attributes = { ["text"] = "a", ["integer"] = 0, ["real"] = 0.0, ["second integer"] = 0, ["second real"] = 0.0 },
        };
        var values = new BulkArray<double>(file, "values", [2, 2, 2], 2);
        var residuals = new BulkArray<float>(file, "residuals", [2, 2, 2], 2);
        using H5NativeWriter writer = Hdf5Writer.Begin(file, new MemoryStream());
        values.Write(writer, new double[16]);
        residuals.Write(writer, new float[16]);
    }

    public void Write(Stream stream, ThreadTeam team) => Hdf5Writer.Write(stream, buffered => WriteContents(buffered, team));

    private void WriteContents(Stream stream, ThreadTeam team)
    {
        H5Group coefficients = [], values = [], residuals = [], coordinates = [];
        H5File file = ResultHeader.Describe(solution, fields);
        (file[ResultLayout.Coefficients], file[ResultLayout.Coordinates]) = (coefficients, coordinates);
        (file[ResultLayout.Values], file[ResultLayout.Residuals]) = (values, residuals);
        for (int axis = 0; axis < lattice.Dimension; axis++)
        {
            coordinates[ResultLayout.AxisName(axis)] = lattice.Coordinates[axis];
        }

        SplineBasis[] axes = solution.Problem.Space.Basis.Axes;
        ulong[] shape = new ulong[axes.Length];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            shape[^(axis + 1)] = (ulong)axes[axis].Count;
        }

        var arrays = new List<FieldArrays>();
        foreach (NamedField field in fields)
        {
            arrays.Add(new(new BulkArray<double>(coefficients, field.Name, shape), Declare<double>(values, field.Name), Declare<float>(residuals, field.Name)));
        }

        using H5NativeWriter writer = Hdf5Writer.Begin(file, stream);

        // A few fields at a time, and a piece of those, bound the memory however many modes and nodes there are.
        int most = pieceLength ?? (solution.Files is null ? 1 << 22 : 1 << 17);
        for (int first = 0; first < fields.Count; first += FieldsPerPass)
        {
            var pass = new (ReadOnlyMemory<double> Coefficients, double A)[Math.Min(FieldsPerPass, fields.Count - first)];
            for (int i = 0; i < pass.Length; i++)
            {
                pass[i] = (fields[first + i].Field.Coefficients, fields[first + i].A);
                foreach (Piece piece in Piece.Of(Array.ConvertAll(axes, axis => axis.Count), most))
                {
                    team.Cancellation.ThrowIfCancellationRequested();
                    arrays[first + i].Coefficients.Write(writer, MemoryMarshal.AsMemory(pass[i].Coefficients).Slice((int)piece.Start, piece.Length), piece);
                }
            }

            foreach (Piece piece in Piece.Of(Array.ConvertAll(lattice.Coordinates, along => along.Length), most))
            {
                var samples = FieldSamples.Take(solution.Problem, pass, [.. axes.Select((axis, k) => AxisPoints.Uniform(axis, lattice.PointsPerCell, piece.First[k], piece.Counts[k]))], team);
                for (int i = 0; i < pass.Length; i++)
                {
                    team.Cancellation.ThrowIfCancellationRequested();
                    arrays[first + i].Values.Write(writer, samples.Values[i], piece);
                    arrays[first + i].Residuals.Write(writer, samples.Residuals[i], piece);
                }
            }
        }
    }

    private BulkArray<T> Declare<T>(H5Group group, string name)
        where T : unmanaged => new(group, name, lattice.SliceShape, lattice.IsSliced ? lattice.Slices : null);

    private sealed record FieldArrays(BulkArray<double> Coefficients, BulkArray<double> Values, BulkArray<float> Residuals);
}
