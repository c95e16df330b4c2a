using System.Globalization;
using FemCoarse.Assembly.Invariance;
using FemCoarse.IO.Hdf5;
using FemCoarse.IO.Results;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Plim;
using PureHDF;

namespace FemCoarse.IO;

/// <summary>
/// All the patches of an atlas, sampled into one unstructured mesh for viewing. Three coordinates at most are drawn,
/// averages only if there is room, and a patch is cut through its middle along the others.
/// </summary>
internal sealed class AtlasMesh
{
    public const string Group = "samples";

    /// <summary>The samples of a large atlas thin out to about this many numbers, but never below the corners of each patch.</summary>
    private const double MostNumbers = 500_000;

    /// <summary>A sample holds a Jacobian for each point, so it takes few at once.</summary>
    private const int Batch = 8;

    /// <summary>How XDMF begins a line, a quadrilateral and a hexahedron in a mixed list.</summary>
    private static readonly int[][] CellHeads = [[2, 2], [5], [9]];

    /// <summary>The corners of a cell in XDMF's order, with a bit for each axis.</summary>
    private static readonly int[] Corners = [0, 1, 3, 2, 4, 5, 7, 6];

    private readonly int[] _drawn;
    private readonly int[] _variables;
    private readonly string[] _axisNames;
    private readonly string[] _names;
    private readonly double[][] _arrays;
    private readonly double[] _points;
    private readonly List<int> _topology = [];
    private int _cells;

    public AtlasMesh(Atlas atlas, ManifoldPatch[] patches, ThreadTeam team)
    {
        AugmentedSystem augmented = atlas.Augmented;
        int[] used = [.. ((int[])[.. augmented.Averages, .. augmented.Slow, augmented.Clock]).Intersect(patches.SelectMany(patch => patch.Equation.Coordinates))];
        _drawn = [.. used.OrderBy(augmented.Averages.Contains).Take(SampleLattice.DrawnAxes)];
        _variables = [.. used, .. augmented.Graph];
        _axisNames = Array.ConvertAll(_drawn, index => augmented.System.Variables[index]);
        _names = [.. _variables.Select(index => augmented.System.Variables[index]), "patch.residual", "patch.index"];

        double share = MostNumbers / (_names.Length + 8) / patches.Length;
        int[][] shapes = Array.ConvertAll(patches, patch => Shape(patch, share));
        int[] first = new int[patches.Length + 1];
        for (int k = 0; k < patches.Length; k++)
        {
            first[k + 1] = first[k] + shapes[k].Aggregate((points, along) => points * along);
            Connect(shapes[k], first[k], first[k + 1]);
        }

        (_arrays, _points) = (Array.ConvertAll(_names, _ => new double[first[^1]]), new double[3 * first[^1]]);
        team.For(patches.Length, (k, _) => Sample(patches[k], k, shapes[k], first[k], first[k + 1]));
    }

    public H5Group Pack()
    {
        var group = new H5Group { ["names"] = _names, ["points"] = new H5Dataset(_points, fileDims: [(ulong)_points.Length / 3, 3]), ["cells"] = _topology.ToArray() };
        for (int i = 0; i < _arrays.Length; i++)
        {
            group[ArrayName(i)] = _arrays[i];
        }

        return group;
    }

    /// <summary>Writes the XDMF file.</summary>
    public void Describe(Stream stream, string dataFile)
    {
        using var xml = new XdmfDocument(stream, dataFile);
        if (_cells == 0)
        {
            xml.WriteLine("""    <Grid Name="patches" GridType="Collection" CollectionType="Spatial"/>""");
            return;
        }

        string points = Text(_points.Length / 3);
        xml.WriteLine("""    <Grid Name="patches" GridType="Uniform">""");
        xml.WriteInformation("variables", string.Join(", ", _axisNames));
        xml.WriteLine($"""      <Topology TopologyType="Mixed" NumberOfElements="{Text(_cells)}">""");
        xml.WriteLine(xml.DataItem(Text(_topology.Count), sizeof(int), Group + "/cells", "Int"));
        xml.WriteLine("      </Topology>");
        xml.WriteLine("""      <Geometry GeometryType="XYZ">""");
        xml.WriteLine(xml.DataItem(points + " 3", sizeof(double), Group + "/points"));
        xml.WriteLine("      </Geometry>");
        for (int i = 0; i < _names.Length; i++)
        {
            xml.WriteAttribute(_names[i], points, sizeof(double), $"{Group}/{ArrayName(i)}");
        }

        xml.WriteLine("    </Grid>");
    }

    private static string Text(int count) => count.ToString(CultureInfo.InvariantCulture);

    /// <summary>Arrays are numbered, so that no name that a user chose is ever part of a path.</summary>
    private static string ArrayName(int index) => "array_" + Text(index);

    /// <summary>The points along each axis of a patch.</summary>
    private int[] Shape(ManifoldPatch patch, double share)
    {
        int[] coordinates = patch.Equation.Coordinates;
        double affordable = Math.Pow(share, 1.0 / coordinates.Count(_drawn.Contains));
        return [.. patch.Space.Grid.Axes.Select((axis, k) => _drawn.Contains(coordinates[k]) ? (int)Math.Clamp(affordable, 2, (2 * axis.Cells * patch.Space.Degree) + 1) : 1)];
    }

    private void Connect(int[] shape, int first, int end)
    {
        (int Points, int Stride)[] axes = [.. shape.Select((points, k) => (Points: points, shape[..k].Aggregate(1, (stride, along) => stride * along))).Where(axis => axis.Points > 1)];
        if (axes.Length == 0)
        {
            return;
        }

        int[] offsets = Array.ConvertAll(Corners[..(1 << axes.Length)], corner => axes.Select((axis, k) => ((corner >> k) & 1) * axis.Stride).Sum());
        for (int point = first; point < end; point++)
        {
            if (Array.TrueForAll(axes, axis => (point - first) / axis.Stride % axis.Points < axis.Points - 1))
            {
                _topology.AddRange([.. CellHeads[axes.Length - 1], .. offsets.Select(offset => point + offset)]);
                _cells++;
            }
        }
    }

    private void Sample(ManifoldPatch patch, int index, int[] shape, int first, int end)
    {
        (int[] coordinates, IReadOnlyList<Axis> axes) = (patch.Equation.Coordinates, patch.Space.Grid.Axes);
        var sample = new GraphSample(patch.Equation, patch.VectorSpace, Batch);
        double[] state = [.. Enumerable.Repeat(double.NaN, patch.Equation.System.Dimension)], batch = new double[Batch * shape.Length];
        for (int start = first; start < end; start += Batch)
        {
            for (int q = 0; q < Batch; q++)
            {
                int point = Math.Min(start + q, end - 1);
                for (int k = 0, rest = point - first; k < shape.Length; rest /= shape[k++])
                {
                    state[coordinates[k]] = batch[(q * shape.Length) + k] = double.Lerp(axes[k].Min, axes[k].Max, shape[k] == 1 ? 0.5 : rest % shape[k] / (shape[k] - 1.0));
                }

                patch.Complete(state);
                Record(point, state);
                _arrays[^1][point] = index;
            }

            InvarianceForm.Errors(sample, patch.Coefficients, batch, patch.Yardstick).AsSpan(0, Math.Min(Batch, end - start)).CopyTo(_arrays[^2].AsSpan(start));
        }
    }

    /// <summary>A coordinate that a patch lacks is not a number in its array, and 0 in the drawing.</summary>
    private void Record(int point, double[] state)
    {
        for (int i = 0; i < _variables.Length; i++)
        {
            _arrays[i][point] = state[_variables[i]];
        }

        for (int k = 0; k < _drawn.Length; k++)
        {
            _points[(3 * point) + k] = double.IsNaN(state[_drawn[k]]) ? 0 : state[_drawn[k]];
        }
    }
}
