using FemCoarse.Assembly;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Docs;

public sealed class FormsPageTests
{
    [Fact]
    public void TheExamplesLieBetweenTheirClosedForms()
    {
        using var folder = new ScratchFolder();
        var axis = new Axis(0, 1, cells: 16);
        var space = new SplineSpace(new Grid(axis, axis, axis), degree: 2);
        var walls = Constraints.Boundary(space, value: 0);
        Form diffusion = Form.Diffusion(space, conductivity: "2 + sin(x*y)");
        FormSolution u = diffusion.Solve(load: "sin(pi*x)*sin(pi*y)", walls);
        u.Field.Save(folder["poisson.h5"]);
        Console.WriteLine(u);

        // With k = 1, the centre has (1 - sech(π/√2)) / 2π².
        double uniform = (1 - (1 / Math.Cosh(Math.PI / Math.Sqrt(2)))) / (2 * Math.PI * Math.PI);
        Assert.StartsWith("Converged", $"{u}", StringComparison.Ordinal);
        Assert.InRange(ResultFile.Load(folder["poisson.h5"]).Fields.Values.Single().ValueAt(0.5, 0.5, 0.5), uniform / 2.3, uniform / 2.2);
        Assert.True(File.Exists(folder["poisson.xdmf"]));

        var square = new SplineSpace(new Grid(axis, axis), degree: 3);
        var density = Coefficient.Create(point => 1 + (point[0] * point[1]));
        Form inertia = Form.Mass(square, density);
        FormModes tones = Form.Diffusion(square).LowestModes(4, Constraints.Boundary(square, 0), inertia);

        // The uniform membrane's mode bounds the lowest tone from above, to second order.
        Assert.InRange(tones.Eigenvalues[0] * 1.25 / (2 * Math.PI * Math.PI), 0.99, 1);

        var centred = new Axis(-1, 1, cells: 48);
        var plane = new SplineSpace(new Grid(centred, centred), degree: 2);
        var around = DifferentialOperator.Along(Coefficient.Parse("-y", "x"));
        Form mixing = Form.Square(plane, around) + (0.01 * Form.Diffusion(plane));
        FormModes slowest = mixing.Over(Measure.Region("1 - x^2 - y^2")).LowestModes(2);

        // The slowest mode is J₀(3.8317 r), which the rotation leaves alone.
        Problems.AssertClose(0.01 * 3.831706 * 3.831706, slowest.Eigenvalues[1], 3e-3);
    }
}
