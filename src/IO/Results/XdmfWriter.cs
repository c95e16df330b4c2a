using System.Globalization;
using FemCoarse.IO.Hdf5;

namespace FemCoarse.IO.Results;

/// <summary>
/// Describes the sampled fields of an HDF5 file to ParaView. Every lattice is declared as three-dimensional with explicit
/// coordinates, the one form that all XDMF readers place alike.
/// </summary>
internal sealed class XdmfWriter(string dataFile, SampleLattice lattice, IReadOnlyList<string> variables, IReadOnlyList<string> fields)
{
    private readonly string _shape = Shape(lattice);

    public void Write(Stream stream)
    {
        using var xml = new XdmfDocument(stream, dataFile);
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
    }

    private static string Number(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    private static string Shape(SampleLattice lattice)
    {
        return $"{Points(2)} {Points(1)} {Points(0)}";

        int Points(int axis) => axis < lattice.Dimension ? lattice.Coordinates[axis].Length : 1;
    }

    private void WriteGrid(XdmfDocument xml, int? slice)
    {
        xml.WriteLine("""    <Grid Name="phase space" GridType="Uniform">""");
        xml.WriteInformation("variables", string.Join(", ", variables));
        if (slice is int index)
        {
            double[] position = lattice.PositionOf(index);
            xml.WriteInformation("slice", Wording.Point([.. variables.Skip(SampleLattice.DrawnAxes)], position));
            xml.WriteLine($"""      <Time Value="{Number(position.Length == 1 ? position[0] : index)}"/>""");
        }

        xml.WriteLine($"""      <Topology TopologyType="3DRectMesh" Dimensions="{_shape}"/>""");
        xml.WriteLine("""      <Geometry GeometryType="VXVYVZ">""");
        for (int axis = 0; axis < SampleLattice.DrawnAxes; axis++)
        {
            xml.WriteLine(axis < lattice.Dimension
                ? xml.DataItem(Number(lattice.Coordinates[axis].Length), sizeof(double), $"{ResultLayout.Coordinates}/{ResultLayout.AxisName(axis)}")
                : """        <DataItem Dimensions="1" NumberType="Float" Precision="8" Format="XML">0</DataItem>""");
        }

        xml.WriteLine("      </Geometry>");
        string suffix = slice is null ? "" : "/" + ResultLayout.SliceName(slice.Value);
        foreach (string field in fields)
        {
            xml.WriteAttribute(field, _shape, sizeof(double), $"{ResultLayout.Values}/{field}{suffix}");
            xml.WriteAttribute("residual_" + field, _shape, sizeof(float), $"{ResultLayout.Residuals}/{field}{suffix}");
        }

        xml.WriteLine("    </Grid>");
    }
}
