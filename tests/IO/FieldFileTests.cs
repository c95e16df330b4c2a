using System.Xml.Linq;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Tests.Support;
using PureHDF;

namespace FemCoarse.Tests.IO;

/// <summary>Fields that a user saves by themselves.</summary>
public sealed class FieldFileTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void TheManualsExampleWritesThreeResults()
    {
        ScratchFolder folder = _folder;
        var space = new SplineSpace(new Grid(new Axis(0, 1, 2), new Axis(0, 1, 3)), degree: 2);
        SplineField u = RandomField(space, new Random(1));
        SplineField error = RandomField(space, new Random(2));

        u.Save(folder["poisson.h5"]);
        u.Save(folder["heat.h5"], name: "T", variables: ["r", "z"]);
        new Dictionary<string, SplineField> { ["u"] = u, ["error"] = error }.Save(folder["both.h5"]);

        Assert.Equal("u over x, y", $"{ResultFile.Load(folder["poisson.h5"])}");
        Assert.Equal("T over r, z", $"{ResultFile.Load(folder["heat.h5"])}");
        Assert.Equal("u, error over x, y", $"{ResultFile.Load(folder["both.h5"])}");
    }

    [Theory]
    [InlineData(1, "x")]
    [InlineData(2, "x y")]
    [InlineData(3, "x y z")]
    [InlineData(4, "x y z w")]
    [InlineData(5, "x1 x2 x3 x4 x5")]
    [InlineData(6, "x1 x2 x3 x4 x5 x6")]
    public void AFieldComesBackExactly(int dimension, string variables)
    {
        var random = new Random(dimension);
        Axis NewAxis(int axis) => new(-random.NextDouble(), 0.1 + axis, random.Next(2, 4), periodic: axis == 1);
        var grid = new Grid([.. Enumerable.Range(0, dimension).Select(NewAxis)]);
        SplineField field = RandomField(new SplineSpace(grid, degree: 3 - ((dimension - 1) / 2)), random);
        field.Save(_folder["u.h5"]);

        StoredResult stored = ResultFile.Load(_folder["u.h5"]);
        Assert.Equal(["u.h5", "u.xdmf"], _folder.Names);
        Assert.Equal(variables.Split(' '), stored.Variables);
        Assert.Equal(field.Coefficients.ToArray(), stored.Fields["u"].Coefficients.ToArray());
        double[] point = [.. grid.Axes.Select(axis => axis.Min + (random.NextDouble() * (axis.Max - axis.Min)))];
        Assert.Equal(field.ValueAt(point), stored.Fields["u"].ValueAt(point));
    }

    [Fact]
    public void SamplesAreTheClosedFormAtTheirCoordinates()
    {
        KnownSolution.Create(3).Particular.Save(_folder["u.h5"]);
        using var file = H5File.OpenRead(_folder["u.h5"]);
        double[] Along(int axis) => file.Dataset($"coordinates/axis_{axis}").Read<double[]>();
        IEnumerable<double> expected =
            from z in Along(2)
            from y in Along(1)
            from x in Along(0)
            select KnownSolution.Value(0, [x, y, z]);
        double[] samples = file.Dataset("fields/field_0").Read<double[]>();
        Assert.Equal(expected, samples, (a, b) => Math.Abs(a - b) <= 1e-12 * Math.Abs(a));
        Assert.Equal("FemCoarse Fields", file.Attribute("format").Read<string>());
    }

    [Fact]
    public void NamesStayTextAndKeepTheirOrder()
    {
        string[] names = ["../a/b", "<Π & \"c\">", ".", "pi", .. Enumerable.Range(0, 8).Select(i => $"field_{7 - i}")];
        var random = new Random(1);
        Dictionary<string, SplineField> fields = names.ToDictionary(name => name, _ => RandomField(Line(3), random));
        fields.Save(_folder["many.h5"], ["θ<"]);

        StoredResult stored = ResultFile.Load(_folder["many.h5"]);
        Assert.Equal(names, stored.Fields.Keys);
        Assert.All(names, name => Assert.Equal(fields[name].ValueAt(0.4), stored.Fields[name].ValueAt(0.4)));
        Assert.Equal("../a/b over θ<", ResultFile.LoadField(_folder["many.h5"]).ToString());
        IEnumerable<XElement> arrays = XDocument.Load(_folder["many.xdmf"]).Descendants("Attribute");
        Assert.Equal(names, arrays.Select(array => array.Attribute("Name")!.Value));
    }

    [Fact]
    public void RefusesWhatCannotBeStoredAndWritesNothing()
    {
        var random = new Random(2);
        SplineField u = RandomField(Line(3), random);
        SplineField plane = KnownSolution.Create(2).Particular;
        var mixed = new Dictionary<string, SplineField> { ["u"] = u, ["v"] = RandomField(Line(4), random) };
        string path = _folder["u.h5"];
        AssertRefused("not blank", () => u.Save(path, name: " "));
        AssertRefused("control characters", () => u.Save(path, name: "a\0b"));
        AssertRefused("2 variables are named, but the grid has 1", () => u.Save(path, variables: ["x", "y"]));
        AssertRefused("Two variables are called 'x'", () => plane.Save(path, variables: ["x", "x"]));
        AssertRefused("'u' and 'v' differ", () => mixed.Save(path));
        AssertRefused("no field to save", () => new Dictionary<string, SplineField>().Save(path));
        Assert.Empty(_folder.Names);

        static void AssertRefused(string message, Action save) =>
            Assert.Contains(message, Assert.Throws<InvalidInputException>(save).Message);
    }

    [Fact]
    public void AFileOfVersionOneStillLoads()
    {
        StoredResult stored = ResultFile.Load(Repository.PathOf("tests/IO/fields-version1.h5"));
        Assert.Equal(KnownSolution.Value(0, [1.5, 0.25]), stored.Fields["u"].ValueAt(1.5, 0.25), 1e-13);
    }

    private static SplineSpace Line(int cells) => new(new Grid(new Axis(0, 1, cells)));

    private static SplineField RandomField(SplineSpace space, Random random) =>
        new(space, [.. Enumerable.Range(0, (int)space.Unknowns).Select(_ => random.NextDouble())]);
}
