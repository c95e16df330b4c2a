using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;
using FemCoarse.Reduction.Pi.Selection;
using static FemCoarse.Validation.Figures;

namespace FemCoarse.Validation;

/// <summary>The tables for section 4 of the paper. The first row of each is its header.</summary>
internal sealed class PiTables
{
    private static readonly Paper Lorenz = new("Lorenz", 0.1306, 0.7449, 0.1753, 0.3, "0.0163, 0.0154, 0.1030, 0.0765", "0.2136, 0.2184, 0.2325, 0.2224");
    private static readonly Paper Hald = new("Hald", 0.2501, 1.1310, 0.2211, 0.4, "0.0231, 0.0498, 0.1042, 0.0031", "0.3019, 0.2097, 0.2929, 0.1881");

    private readonly Case[] _cases = [new(Lorenz, 32, 1, 6), new(Lorenz, 24, 2, 8), new(Hald, 10, 1, 6), new(Hald, 4, 2, 6)];

    public static IEnumerable<string[]> Scan()
    {
        ProblemFile slow = ProblemFile.Load("examples/slow-manifold.toml"), lorenz = ProblemFile.Load("lorenz", new Dictionary<string, double> { ["beta"] = 20 });
        RateScan planar = slow.PiProblem.Scan(), chaotic = Remeshed(lorenz, 8, 2).Scan();
        static string[] Row(string system, string solution, double b, RateScan scan)
        {
            ScanPoint found = scan.Minima.MinBy(minimum => Math.Abs(minimum.B - b))!;
            return [system, solution, $"{b}", Small(Math.Abs(found.B - b)), Small(found.Residual)];
        }

        yield return ["System", "Solution", "b", "Error in the b found", "Residual"];
        yield return Row("slow manifold", "x", slow.PiProblem.System.Parameters["mu"], planar);
        yield return Row("slow manifold", "y - λx²/(λ - 2μ)", slow.PiProblem.System.Parameters["lambda"], planar);
        yield return Row("Lorenz, β = 2σ", "x² - 2σz", -20, chaotic);
    }

    public IEnumerable<string[]> Closure() =>
    [
        ["Case", "Modes", "T", "Best coordinate", "x_part", "Selected Π", "Without outliers", "Verdict"],
        .. _cases.Select(each => new[]
        {
            each.Name, $"{each.Modes}", $"{each.Test.Horizon}", Figure(each.Test.Coordinates.Min(closure => closure.Error)), Figure(each.Test.Assess(each.Solution.Particular, 1).Closure.Error),
            Figure(each.Selection.Assessment.Closure.Error), Figure(each.Selection.Assessment.Closure.Central), each.Selection.Assessment.Verdict.ToString().ToLowerInvariant(),
        }),
    ];

    public IEnumerable<string[]> Symmetry() =>
    [
        ["Case", "Symmetry found", "Defect of x_part", "Defect of the selected Π", "Odd modes"],
        .. from each in _cases
           from symmetry in each.Test.Symmetries
           select new[]
           {
               each.Name, symmetry.Description, Small(each.Test.SymmetryDefect(each.Solution.Particular, symmetry)), Small(each.Test.SymmetryDefect(each.Selection.Pi, symmetry)),
               $"{each.Solution.Modes.Count(mode => each.Test.SymmetryDefect(mode, symmetry) > 0.99)} of {each.Modes}",
           },
    ];

    public IEnumerable<string[]> Pairs()
    {
        yield return ["Case", "Field", "Time", "Δc", "Δf", "Δc/Δf", "Shift-free Δc/Δf"];
        foreach (IGrouping<Paper, Case> system in _cases.GroupBy(each => each.Paper))
        {
            yield return [$"**{system.Key.System}, the paper**", "one pair", "not given", $"{system.Key.DeltaC:0.0000}", $"{system.Key.DeltaF:0.0000}", $"**{system.Key.Ratio}**", ""];
            foreach (Case each in system)
            {
                foreach ((string name, SplineField field) in new[] { ("x_part", each.Solution.Particular), ("selected Π", each.Selection.Pi) })
                {
                    PairStatistics pairs = each.Test.ComparePairs(field, each.Test.LongTime);
                    yield return [each.Name, name, $"{pairs.Time}", Figure(pairs.DeltaC.Median), Figure(pairs.DeltaF.Median), Spread(pairs.Ratio), Spread(pairs.ShiftFreeRatio)];
                }
            }
        }
    }

    public IEnumerable<string[]> Alpha() =>
    [
        ["Case", "Target Δc/Δf", "Smallest α", "α only shifts Π", "Shift-free Δc/Δf at α = 0", "At that α"],
        .. from each in _cases
           let curve = each.Selection.TraceAlpha()!
           select new[]
           {
               each.Name, $"{each.Paper.Ratio}", Figure(curve.Smallest!.Alpha), curve.OnlyShifts ? "yes" : "no",
               Figure(curve.Points[0].Pairs.ShiftFreeRatio.Median), Figure(curve.Smallest!.Pairs.ShiftFreeRatio.Median),
           },
    ];

    public IEnumerable<string[]> ShortTime()
    {
        yield return ["Case", "Time", "Δc, matched", "Δc, unconstrained", "Shift-free, matched", "Shift-free, unconstrained"];
        foreach (IGrouping<Paper, Case> system in _cases.GroupBy(each => each.Paper))
        {
            Paper paper = system.Key;
            yield return [$"**{paper.System}, the paper**", $"{paper.ShortTime}", paper.Matched, paper.Unconstrained, "", ""];
            foreach (Case each in system)
            {
                PairStatistics matched = each.Test.ComparePairs(each.Selection.Pi, paper.ShortTime), free = each.Test.ComparePairs(each.Selection.Pi, paper.ShortTime, matched: false);
                yield return [each.Name, $"{paper.ShortTime}", Spread(matched.DeltaC), Spread(free.DeltaC), Spread(matched.ShiftFreeDeltaC), Spread(free.ShiftFreeDeltaC)];
            }
        }
    }

    private static PiProblem Remeshed(ProblemFile file, int cells, int degree) =>
        new(file.PiProblem.System, new(new Grid([.. file.PiProblem.Space.Grid.Axes.Select(axis => new Axis(axis.Min, axis.Max, cells))]), degree));

    private static string Spread(Quartiles figure) => $"{Figure(figure.Median)} [{Figure(figure.Lower)}, {Figure(figure.Upper)}]";

    /// <summary>What section 4.3 reports for a system.</summary>
    private sealed record Paper(string System, double DeltaC, double DeltaF, double Ratio, double ShortTime, string Matched, string Unconstrained);

    private sealed class Case
    {
        public Case(Paper paper, int cells, int degree, int modes)
        {
            ProblemFile file = ProblemFile.Load(paper.System.ToLowerInvariant());
            (Paper, Modes, Name) = (paper, modes, $"{paper.System}, {cells}{(file.PiProblem.System.Dimension == 3 ? '³' : '⁴')}, degree {degree}");
            Selection = Remeshed(file, cells, degree).Solve(new() { Modes = modes, Solver = PiSolver.Direct, Tolerance = 1e-12 }).Select(file.SelectionOptions with { Target = paper.Ratio });
        }

        public Paper Paper { get; }

        public int Modes { get; }

        public string Name { get; }

        public PiSelection Selection { get; }

        public PiSolution Solution => Selection.Solution;

        public AutonomyTest Test => Selection.Test;
    }
}
