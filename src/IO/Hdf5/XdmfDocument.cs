using System.Globalization;
using System.Security;
using System.Text;

namespace FemCoarse.IO.Hdf5;

/// <summary>An XDMF file whose arrays are in one HDF5 file. The caller writes the grids, and disposing ends it.</summary>
internal sealed class XdmfDocument : IDisposable
{
    private const int BufferLength = 1 << 14;

    private readonly StreamWriter _xml;
    private readonly string _dataFile;

    public XdmfDocument(Stream stream, string dataFile)
    {
        _xml = new StreamWriter(stream, new UTF8Encoding(false), BufferLength, leaveOpen: true) { NewLine = "\n" };
        _dataFile = Escape(dataFile);
        WriteLine("""<?xml version="1.0" encoding="UTF-8"?>""");
        WriteLine("""<Xdmf Version="3.0">""");
        WriteLine("  <Domain>");
    }

    /// <summary>XDMF's order of a cell's corners. Bit k is set for the upper end of axis k.</summary>
    public static IReadOnlyList<int> CornerOrder { get; } = [0, 1, 3, 2, 4, 5, 7, 6];

    public void WriteLine(string xml) => _xml.WriteLine(xml);

    public void WriteInformation(string name, string text) =>
        WriteLine($"""      <Information Name="{name}" Value="{Escape(text)}"/>""");

    public void WriteAttribute(string name, string shape, int bytes, string path)
    {
        WriteLine($"""      <Attribute Name="{Escape(name)}" AttributeType="Scalar" Center="Node">""");
        WriteLine(DataItem(shape, bytes, path));
        WriteLine("      </Attribute>");
    }

    /// <summary>The topology and the geometry of a mesh of points, lines, rectangles or boxes.</summary>
    public void WriteMesh(int cells, int cornersPerCell, string cellsPath, int points, string pointsPath)
    {
        string type = cornersPerCell switch
        {
            1 => "Polyvertex",
            2 => "Polyline",
            4 => "Quadrilateral",
            _ => "Hexahedron",
        };
        WriteLine($"""      <Topology TopologyType="{type}" Dimensions="{Count(cells)}" NodesPerElement="{cornersPerCell}">""");
        WriteLine(DataItem($"{Count(cells)} {cornersPerCell}", sizeof(int), cellsPath, "Int"));
        WriteLine("      </Topology>");
        WriteLine("""      <Geometry GeometryType="XYZ">""");
        WriteLine(DataItem($"{Count(points)} 3", sizeof(double), pointsPath));
        WriteLine("      </Geometry>");
    }

    public string DataItem(string shape, int bytes, string path, string type = "Float") =>
        $"""        <DataItem Dimensions="{shape}" NumberType="{type}" Precision="{bytes}" Format="HDF">"""
        + $"{_dataFile}:/{path}</DataItem>";

    public void Dispose()
    {
        WriteLine("  </Domain>");
        WriteLine("</Xdmf>");
        _xml.Dispose();
    }

    private static string Count(int count) => count.ToString(CultureInfo.InvariantCulture);

    /// <summary>Characters that XML cannot hold, even escaped, become spaces.</summary>
    private static string Escape(string text)
    {
        char[] allowed = Array.ConvertAll(text.ToCharArray(), c => c is < ' ' or >= '\uFFFE' ? ' ' : c);
        return SecurityElement.Escape(new string(allowed));
    }
}
