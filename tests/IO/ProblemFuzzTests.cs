using System.Reflection;
using FemCoarse.IO;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

public sealed class ProblemFuzzTests
{
    private const string EverySection = """
        [parameters]
        k = 3
        [definitions]
        gap = "L - x"
        [equations]
        x = "k*gap"
        L = "0.1"
        [domain]
        x = [0, "k"]
        L = [-1, 2]
        [mesh]
        cells = [3, 5]
        degree = 2
        periodic = ["x"]
        [pi]
        a = 0
        b = "-k"
        modes = 4
        [select]
        horizon = 0.25
        starts = { x = [0, 1], L = [0, 1] }
        samples = 500
        parity = "any"
        target = 0.1
        [initial]
        L = 1
        x = "2*k"
        [averages]
        lag = "gap^2"
        [run]
        slow = ["L"]
        end = 10
        step = 0.5
        window = "k"
        [plim]
        regime = "resolved"
        tolerance = 1e-4
        degree = 2
        cells = 3
        regularisation = 0.01
        max_patches = 50
        [dae]
        start = "mean"
        at_fold = "stop"
        tolerance = 1e-8
        max_jumps = 2
        [pta]
        procedure = "extrapolate"
        tolerance = 0.01
        absolute_tolerance = 0
        start = "last"
        lanes = 16
        max_steps = 100000
        """;

    /// <summary>Every property is asked for, even after another has refused.</summary>
    [Fact]
    public void AMistypedFileGivesEachProblemOrAMessage()
    {
        Assert.Empty(Failures(EverySection));
        Mutation.Fuzz([EverySection], text =>
        {
            if (Failures(text).OrderBy(failure => failure is InvalidInputException).FirstOrDefault() is { } worst)
            {
                throw worst;
            }
        });
    }

    private static Exception[] Failures(string text)
    {
        ProblemFile file = ProblemFile.Parse(text, "p.toml");
        return [.. typeof(ProblemFile).GetProperties()
            .Select(property => Record.Exception(() => property.GetValue(file, BindingFlags.DoNotWrapExceptions, null, null, null)))
            .OfType<Exception>()];
    }
}
