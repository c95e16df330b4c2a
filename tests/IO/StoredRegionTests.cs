using FemCoarse.Assembly;
using FemCoarse.IO;
using FemCoarse.IO.Results;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;
using FemCoarse.Tests.Support;
using PureHDF;

namespace FemCoarse.Tests.IO;

public sealed class StoredRegionTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("hypot(x, 2*y) < 1.5 and not x*y > 0.3", null)]
    [InlineData(null, "max(0, sin(3*x))")]
    [InlineData("y - 0.2", "if(x > 0, log(1 + x), 0)")]
    public void AFormulaComesBackExactly(string? inside, string? weight)
    {
        var region = Measure.Region(inside is null ? null : Coefficient.Parse(inside), weight is null ? null : Coefficient.Parse(weight));
        StoredResult stored = SaveAndLoad(region);
        double[][] points = [.. Problems.Points(stored.Space.Grid, 500)];
        bool Expected(double[] point) => region.Contains(point) && (region.Weight?.ValuesAt(point)[0] ?? 1) > 0;

        Assert.InRange(points.Count(Expected), 50, 450);
        Assert.All(points, point => Assert.Equal(Expected(point), stored.Region.Contains(point)));
    }

    [Fact]
    public void CodeComesBackToAThousandthOfTheBox()
    {
        static double Depth(ReadOnlySpan<double> point) => 0.8 - double.Hypot(point[0], point[1]);
        StoredResult stored = SaveAndLoad(Measure.Region(Coefficient.Create(Depth)));
        double[][] points = [.. Problems.Points(stored.Space.Grid, 2000).Where(point => Math.Abs(Depth(point)) > 3e-3)];
        Assert.All(points, point => Assert.Equal(Depth(point) > 0, stored.Region.Contains(point)));
    }

    [Fact]
    public void OnlyARegionNeedsTheSecondVersion()
    {
        int VersionWith(Measure region)
        {
            SaveAndLoad(region);
            using var file = H5File.OpenRead(_folder["pi.h5"]);
            return file.Attribute("format_version").Read<int>();
        }

        Assert.Equal((1, 2), (VersionWith(Measure.Box), VersionWith(Measure.Region("x"))));
    }

    /// <summary>The fixture has the region x² + y² &lt; 1, less the data's solid at (0.5, 0).</summary>
    [Theory]
    [InlineData(-0.5, 0.3, true)]
    [InlineData(0.8, 0.8, false)]
    [InlineData(0.6, 0.1, false)]
    public void AFileOfTheSecondVersionOpens(double x, double y, bool inside) =>
        Assert.Equal(inside, ResultFile.Load(Repository.PathOf("tests/IO/version2.h5")).Region.Contains(x, y));

    [Fact]
    public void TheStoredNamesOfOperationsStay()
    {
        const string Names = "constant variable add subtract multiply divide power atan2 hypot min max mod less lessorequal when "
            + "sin cos tan asin acos atan sinh cosh tanh sech asinh acosh atanh exp expm1 log log2 log10 log1p sqrt cbrt erf "
            + "abs sign step floor ceil round";
        Assert.Empty(Names.Split(' ').Except(Enum.GetValues<Operation>().Select(FormulaSteps.NameOf)));
    }

    private StoredResult SaveAndLoad(Measure region)
    {
        KnownSolution.Create(2, region: region).Save(_folder["pi.h5"]);
        return ResultFile.Load(_folder["pi.h5"]);
    }
}
