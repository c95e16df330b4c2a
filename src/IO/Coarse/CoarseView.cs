using System.Globalization;
using System.Numerics;
using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using PureHDF;

namespace FemCoarse.IO.Coarse;

/// <summary>
/// Coarse variables as ParaView shows them: on one mesh of the places where any of them holds. With more than three
/// variables that is a cloud, of the states on the held-out trajectories.
/// </summary>
internal sealed class CoarseView
{
    private const int DrawnAxes = ViewMesh.MostAxes;

    private readonly IReadOnlyList<string> _variables;
    private readonly ViewMesh _mesh;
    private readonly List<(string Name, double[] Values)> _arrays = [];

    public CoarseView(FindResult result, CancellationToken cancellation)
    {
        _variables = result.Variables;
        SparseField[] fields = [.. result.Found.Select(variable => variable.Field)];
        _mesh = fields.Length > 0 && _variables.Count <= DrawnAxes
            ? ViewMesh.Covering(fields, result.Region)
            : ViewMesh.OfPoints(_variables.Count, result.Trajectories is { } record ? record.States.ToArray() : []);
        foreach (CoarseVariable variable in result.Found)
        {
            cancellation.ThrowIfCancellationRequested();
            Complex[] values = _mesh.Sample(variable.Field);
            foreach (FieldPart part in FieldPart.All(variable.Field.IsComplex))
            {
                _arrays.Add((variable.Name + part.Suffix, [.. values.Select(part.Of)]));
            }
        }

        for (int axis = DrawnAxes; axis < _variables.Count; axis++)
        {
            _arrays.Add((_variables[axis], _mesh.Coordinate(axis)));
        }
    }

    public H5Group Arrays()
    {
        H5Group group = [];
        if (_mesh.Points == 0)
        {
            return group;
        }

        group["points"] = Hdf5Shape.Table(_mesh.DrawnPoints(), DrawnAxes);
        group["cells"] = Hdf5Shape.Table(_mesh.Corners, _mesh.CornersPerCell);
        for (int array = 0; array < _arrays.Count; array++)
        {
            group[Key(array)] = _arrays[array].Values;
        }

        return group;
    }

    /// <summary>Writes the XDMF file.</summary>
    public void Describe(Stream stream, string dataFile)
    {
        using var xml = new XdmfDocument(stream, dataFile);
        if (_mesh.Points == 0)
        {
            return;
        }

        string points = Number(_mesh.Points);
        xml.WriteLine("""    <Grid Name="phase space" GridType="Uniform">""");
        xml.WriteInformation("variables", string.Join(", ", _variables));
        xml.WriteMesh(_mesh.Cells, _mesh.CornersPerCell, $"{CoarseLayout.View}/cells", _mesh.Points, $"{CoarseLayout.View}/points");
        for (int array = 0; array < _arrays.Count; array++)
        {
            xml.WriteAttribute(_arrays[array].Name, points, sizeof(double), $"{CoarseLayout.View}/{Key(array)}");
        }

        xml.WriteLine("    </Grid>");
    }

    private static string Key(int array) => "array_" + Number(array);

    private static string Number(int value) => value.ToString(CultureInfo.InvariantCulture);
}
