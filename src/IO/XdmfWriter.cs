using System.Globalization;
using System.Security;
using System.Text;

namespace FemCoarse.IO;

/// <summary>
/// Describes the sampled fields of an HDF5 file to ParaView. Every lattice is declared as three-dimensional with explicit
/// coordinates, the one form that all XDMF readers place alike.
/// </summary>
internal sealed class XdmfWriter(string dataFile, SampleLattice lattice, IReadOnlyList<string> variables, IReadOnlyList<string> fields)
{
    private readonly string _dataFile = Escape(dataFile);
    private readonly string _shape = Shape(lattice);

    public void Write(Stream stream)
    {
        using var xml = new StreamWriter(stream, new UTF8Encoding(false), 1 << 14, leaveOpen: true) { NewLine = "\n" };
        xml.WriteLine("""<?xml version="1.0" encoding="UTF-8"?>""");
        xml.WriteLine("""<Xdmf Version="3.0">""");
        xml.WriteLine("  <Domain>");
        if (lattice.IsSliced)
        {
            // A dataset for each slice, because the Xdmf3 readers silently drop arrays that are hyperslabs.
            xml.WriteLine("""  <Grid Name="slices" GridType="Collection" CollectionType="Temporal">""");
            for (int slice = 0; slice < lattice.Slices; slice++)
            {
                WriteGrid(xml, slice);
            }

            xml.WriteLine("  </Grid>");
        }
        else
        {
            WriteGrid(xml, null);
        }

        xml.WriteLine("  </Domain>");
        xml.WriteLine("</Xdmf>");
    }

    private static string Escape(string text) => SecurityElement.Escape(new string(Array.ConvertAll(text.ToCharArray(), c => c is < ' ' or >= '\uFFFE' ? ' ' : c)));

    private static string Number(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    private static string Shape(SampleLattice lattice)
    {
        return $"{Points(2)} {Points(1)} {Points(0)}";

        int Points(int axis) => axis < lattice.Dimension ? lattice.Coordinates[axis].Length : 1;
    }

    private void WriteGrid(StreamWriter xml, int? slice)
    {
        xml.WriteLine("""    <Grid Name="phase space" GridType="Uniform">""");
        xml.WriteLine($"""      <Information Name="variables" Value="{Escape(string.Join(", ", variables))}"/>""");
        if (slice is int index)
        {
            double[] position = lattice.PositionOf(index);
            xml.WriteLine($"""      <Information Name="slice" Value="{Escape(Wording.Point([.. variables.Skip(SampleLattice.DrawnAxes)], position))}"/>""");
            xml.WriteLine($"""      <Time Value="{Number(position.Length == 1 ? position[0] : index)}"/>""");
        }

        xml.WriteLine($"""      <Topology TopologyType="3DRectMesh" Dimensions="{_shape}"/>""");
        xml.WriteLine("""      <Geometry GeometryType="VXVYVZ">""");
        for (int axis = 0; axis < SampleLattice.DrawnAxes; axis++)
        {
            xml.WriteLine(axis < lattice.Dimension
                ? DataItem(Number(lattice.Coordinates[axis].Length), sizeof(double), $"{ResultLayout.Coordinates}/{ResultLayout.AxisName(axis)}")
                : """        <DataItem Dimensions="1" NumberType="Float" Precision="8" Format="XML">0</DataItem>""");
        }

        xml.WriteLine("      </Geometry>");
        string suffix = slice is null ? "" : "/" + ResultLayout.SliceName(slice.Value);
        foreach (string field in fields)
        {
            WriteAttribute(xml, field, sizeof(double), $"{ResultLayout.Values}/{field}{suffix}");
            WriteAttribute(xml, "residual_" + field, sizeof(float), $"{ResultLayout.Residuals}/{field}{suffix}");
        }

        xml.WriteLine("    </Grid>");
    }

    private void WriteAttribute(StreamWriter xml, string name, int bytes, string path)
    {
        xml.WriteLine($"""      <Attribute Name="{name}" AttributeType="Scalar" Center="Node">""");
        xml.WriteLine(DataItem(_shape, bytes, path));
        xml.WriteLine("      </Attribute>");
    }

    private string DataItem(string shape, int bytes, string path) =>
        $"""        <DataItem Dimensions="{shape}" NumberType="Float" Precision="{bytes}" Format="HDF">{_dataFile}:/{path}</DataItem>""";
}
