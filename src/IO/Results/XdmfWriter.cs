using System.Globalization;
using FemCoarse.IO.Hdf5;

namespace FemCoarse.IO.Results;

/// <summary>
/// Describes the sampled fields of an HDF5 file to ParaView. Every lattice is declared as three-dimensional with
/// explicit coordinates, the one form that all XDMF readers place alike. Of a region, only its own cells are.
/// </summary>
internal sealed class XdmfWriter(string dataFile, ResultContents contents, SampleLattice lattice, RegionMesh? mesh)
{
    private const string AbsentAxis =
        """        <DataItem Dimensions="1" NumberType="Float" Precision="8" Format="XML">0</DataItem>""";

    private readonly string _shape = $"{PointsAlong(lattice, 2)} {PointsAlong(lattice, 1)} {PointsAlong(lattice, 0)}";

    public void Write(Stream stream)
    {
        using var xml = new XdmfDocument(stream, dataFile);
        if (!lattice.IsSliced)
        {
            WriteGrid(xml, slice: null);
            return;
        }

        // A dataset for each slice, because the Xdmf3 readers silently drop arrays that are hyperslabs.
        xml.WriteLine("""  <Grid Name="slices" GridType="Collection" CollectionType="Temporal">""");
        for (int slice = 0; slice < lattice.Slices; slice++)
        {
            WriteGrid(xml, slice);
        }

        xml.WriteLine("  </Grid>");
    }

    private static string Number(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    private static int PointsAlong(SampleLattice lattice, int axis) => axis < lattice.Dimension ? lattice.Shape[axis] : 1;

    private void WriteGrid(XdmfDocument xml, int? slice)
    {
        if (mesh?.CellsIn(slice ?? 0) == 0)
        {
            return;
        }

        xml.WriteLine("""    <Grid Name="phase space" GridType="Uniform">""");
        xml.WriteInformation("variables", string.Join(", ", contents.Variables));
        if (slice is not null)
        {
            WritePosition(xml, slice.Value);
        }

        WriteGeometry(xml, slice ?? 0);
        string suffix = slice is null ? "" : "/" + Hdf5Shape.SliceName(slice.Value);
        foreach (NamedField field in contents.Fields)
        {
            string dataset = field.Key + suffix;
            xml.WriteAttribute(field.Name, _shape, sizeof(double), $"{ResultLayout.Values}/{dataset}");
            if (contents.HasResiduals)
            {
                xml.WriteAttribute("residual_" + field.Name, _shape, sizeof(float), $"{ResultLayout.Residuals}/{dataset}");
            }
        }

        xml.WriteLine("    </Grid>");
    }

    /// <summary>The time slider moves through the slices. It shows the fourth coordinate if that is the last.</summary>
    private void WritePosition(XdmfDocument xml, int slice)
    {
        double[] position = lattice.PositionOf(slice);
        string[] further = [.. contents.Variables.Skip(SampleLattice.DrawnAxes)];
        double time = position.Length == 1 ? position[0] : slice;
        xml.WriteInformation("slice", Wording.Point(further, position));
        xml.WriteLine($"""      <Time Value="{Number(time)}"/>""");
    }

    private void WriteGeometry(XdmfDocument xml, int slice)
    {
        if (mesh is not null)
        {
            xml.WriteMesh(mesh.CellsIn(slice), mesh.CornersPerCell, RegionMesh.CellsPath(slice), mesh.Points, RegionMesh.PointsPath);
            return;
        }

        xml.WriteLine($"""      <Topology TopologyType="3DRectMesh" Dimensions="{_shape}"/>""");
        xml.WriteLine("""      <Geometry GeometryType="VXVYVZ">""");
        for (int axis = 0; axis < SampleLattice.DrawnAxes; axis++)
        {
            string path = $"{ResultLayout.Coordinates}/{ResultLayout.AxisName(axis)}";
            bool present = axis < lattice.Dimension;
            xml.WriteLine(present ? xml.DataItem(Number(lattice.Shape[axis]), sizeof(double), path) : AbsentAxis);
        }

        xml.WriteLine("      </Geometry>");
    }
}
