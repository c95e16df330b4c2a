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

    public void WriteLine(string xml) => _xml.WriteLine(xml);

    public void WriteInformation(string name, string text) =>
        WriteLine($"""      <Information Name="{name}" Value="{Escape(text)}"/>""");

    public void WriteAttribute(string name, string shape, int bytes, string path)
    {
        WriteLine($"""      <Attribute Name="{Escape(name)}" AttributeType="Scalar" Center="Node">""");
        WriteLine(DataItem(shape, bytes, path));
        WriteLine("      </Attribute>");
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

    /// <summary>Characters that XML cannot hold, even escaped, become spaces.</summary>
    private static string Escape(string text)
    {
        char[] allowed = Array.ConvertAll(text.ToCharArray(), c => c is < ' ' or >= '\uFFFE' ? ' ' : c);
        return SecurityElement.Escape(new string(allowed));
    }
}
