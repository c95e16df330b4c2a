using System.Globalization;
using FemCoarse.Assembly.Invariance;
using FemCoarse.IO.Hdf5;
using FemCoarse.Reduction.Plim;
using PureHDF;

namespace FemCoarse.IO.Atlases;

/// <summary>
/// All the patches of an atlas, sampled into one unstructured mesh for viewing. Three coordinates at most are drawn,
/// averages only if there is room, and a patch is cut through its middle along the others.
/// </summary>
internal sealed class AtlasMesh
{
    public const string Group = "samples";

    /// <summary>The samples of a large atlas thin out to about this many numbers.</summary>
    private const double MostNumbers = 500_000;

    /// <summary>About what a point's place and its share of the cells add to its values.</summary>
    private const int OverheadPerPoint = 8;

    /// <summary>XDMF's points have three coordinates, however many are drawn.</summary>
    private const int SpaceDimension = 3;

    /// <summary>A sample holds a Jacobian for each point, so it takes few at once.</summary>
    private const int Batch = 8;

    private readonly int[] _drawn;
    private readonly int[] _variables;
    private readonly string[] _axisNames;
    private readonly string[] _names;

    /// <summary>One for each of the variables, then the residuals and the indices of the patches.</summary>
    private readonly double[][] _arrays;
    private readonly double[] _points;
    private readonly List<int> _topology = [];
    private readonly int _cells;

    public AtlasMesh(AugmentedSystem augmented, ManifoldPatch[] patches, ThreadTeam team)
    {
        IReadOnlyList<string> names = augmented.System.Variables;
        int[] coarse = [.. augmented.Averages, .. augmented.Slow, augmented.Clock];
        int[] coordinates = [.. coarse.Intersect(patches.SelectMany(patch => patch.Equation.Coordinates))];
        _drawn = [.. coordinates.OrderBy(augmented.IsAverage).Take(SpaceDimension)];
        _variables = [.. coordinates, .. augmented.Graph];
        _axisNames = Array.ConvertAll(_drawn, variable => names[variable]);
        _names = [.. Array.ConvertAll(_variables, variable => names[variable]), "patch.residual", "patch.index"];

        double pointsPerPatch = MostNumbers / (_names.Length + OverheadPerPoint) / patches.Length;
        PatchLattice[] lattices = Array.ConvertAll(patches, patch => new PatchLattice(patch, _drawn, pointsPerPatch));
        int[] firstPoints = new int[patches.Length];
        int points = 0;
        for (int index = 0; index < patches.Length; index++)
        {
            firstPoints[index] = points;
            _cells += lattices[index].AddCells(_topology, points);
            points += lattices[index].Points;
        }

        _arrays = Array.ConvertAll(_names, _ => new double[points]);
        _points = new double[SpaceDimension * points];
        team.For(patches.Length, (index, _) => Sample(patches[index], index, lattices[index], firstPoints[index]));
    }

    private double[] Residuals => _arrays[^2];

    private double[] PatchIndices => _arrays[^1];

    public H5Group ToGroup()
    {
        var group = new H5Group
        {
            ["names"] = _names,
            ["points"] = new H5Dataset(_points, fileDims: [(ulong)Residuals.Length, SpaceDimension]),
            ["cells"] = _topology.ToArray(),
        };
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

        string points = Text(Residuals.Length);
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

    private void Sample(ManifoldPatch patch, int index, PatchLattice lattice, int firstPoint)
    {
        int[] coordinates = patch.Equation.Coordinates;
        GraphSample sample = patch.NewSample(Batch);
        double[] batch = new double[Batch * coordinates.Length];
        double[] state = new double[patch.Equation.System.Dimension];
        Array.Fill(state, double.NaN);
        Array.Fill(PatchIndices, index, firstPoint, lattice.Points);
        for (int start = 0; start < lattice.Points; start += Batch)
        {
            // A batch that is not full repeats its last point.
            int count = Math.Min(Batch, lattice.Points - start);
            for (int lane = 0; lane < Batch; lane++)
            {
                int point = start + Math.Min(lane, count - 1);
                for (int axis = 0; axis < coordinates.Length; axis++)
                {
                    double coordinate = lattice.Coordinate(point, axis);
                    state[coordinates[axis]] = coordinate;
                    batch[(lane * coordinates.Length) + axis] = coordinate;
                }

                patch.Complete(state);
                Record(firstPoint + point, state);
            }

            Array.Copy(sample.Errors(patch.Coefficients, batch), 0, Residuals, firstPoint + start, count);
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
            double coordinate = state[_drawn[k]];
            _points[(SpaceDimension * point) + k] = double.IsNaN(coordinate) ? 0 : coordinate;
        }
    }
}
