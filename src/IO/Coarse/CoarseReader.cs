using System.Numerics;
using FemCoarse.Assembly;
using FemCoarse.IO.Hdf5;
using FemCoarse.IO.Results;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi.Selection;
using PureHDF;
using static FemCoarse.IO.Coarse.CoarseLayout;
using static FemCoarse.IO.Hdf5.Hdf5Reader;

namespace FemCoarse.IO.Coarse;

/// <summary>Reads a file of coarse variables, trusting nothing in it.</summary>
internal static class CoarseReader
{
    public static FindResult Read(string path) => Open(path, Hdf5Format.Coarse, (file, _) => Read(file));

    public static FindResult Read(IH5Group file)
    {
        string[] variables = file.Dataset(Variables).Read<string[]>();
        string[] names = Texts(file, ResultLayout.FieldNames);
        IH5Group found = file.Group(Found);
        CoarseVariable VariableAt(string name, int index) =>
            ReadVariable(found.Group(ResultLayout.FieldKey(index)), name, variables.Length);

        Survey survey = ReadSurvey(file.Group(CoarseLayout.Survey), variables.Length);
        return new FindResult(variables, survey)
        {
            Region = survey.Box is { } box ? RegionPart.Read(file, box) : Measure.Box,
            Found = [.. names.Select(VariableAt)],
            Converged = Integer(file, "converged") != 0,
            Warnings = Texts(file, "warnings"),
            Notes = Texts(file, "notes"),
            Trajectories = file.LinkExists(Trajectories) ? ReadRecord(file.Group(Trajectories), variables) : null,
        };
    }

    private static CoarseVariable ReadVariable(IH5Group group, string name, int dimension)
    {
        SplineSpace space = ResultReader.ReadSpace(group, dimension);
        long[] cells = Numbers<long>(group, "cell_numbers", null);
        long[] nodes = Numbers<long>(group, "node_numbers", null);
        double[] real = Numbers<double>(group, "real", nodes.Length);
        double[] imaginary = group.LinkExists("imaginary") ? Numbers<double>(group, "imaginary", nodes.Length) : [];
        double[] b = Numbers<double>(group, "b", 2);
        SparseField field = Valid(() => new SparseField(space, cells, nodes, real, imaginary));
        return new CoarseVariable(Parse<CoarseKind>(Text(group, "kind")), new(b[0], b[1]), field)
        {
            Name = name,
            Over = Parse<FindScope>(Text(group, "over")),
            Horizon = Real(group, "horizon"),
            ForecastError = Real(group, "forecast_error"),
            Verdict = Parse<Verdict>(Text(group, "verdict")),
            Validity = Text(group, "validity"),
            Formula = group.AttributeExists("formula") ? Text(group, "formula") : null,
        };
    }

    private static Survey ReadSurvey(IH5Group group, int dimension)
    {
        List<LimitSet> sets = [];
        while (group.LinkExists(SetKey(sets.Count)))
        {
            sets.Add(ReadSet(group.Group(SetKey(sets.Count)), dimension));
        }

        return new Survey(Text(group, "description"))
        {
            Box = group.LinkExists("box") ? ResultReader.ReadSpace(group.Group("box"), dimension).Grid : null,
            LimitSets = sets,
            Integrals = Integer(group, "integrals"),
            EscapingShare = Real(group, "escaping_share"),
        };
    }

    private static LimitSet ReadSet(IH5Group group, int dimension)
    {
        double period = Real(group, "period");
        double[] rates = group.LinkExists("rates") ? Numbers<double>(group, "rates", null) : [];
        return new LimitSet(Parse<LimitSetKind>(Text(group, "kind")), Numbers<double>(group, "state", dimension))
        {
            Attracts = Integer(group, "attracts") != 0,
            Period = double.IsNaN(period) ? null : period,
            Rates = [.. rates.Chunk(2).Select(parts => new Complex(parts[0], parts[1]))],
            Share = Real(group, "share"),
        };
    }

    private static TrajectoryRecord ReadRecord(IH5Group group, string[] variables)
    {
        double[] times = Numbers<double>(group, "times", null);
        double[] states = Numbers<double>(group, "states", (long)times.Length * variables.Length);
        int[] runs = Numbers<int>(group, "runs", times.Length);
        return Valid(() => new TrajectoryRecord(variables, times, states, runs));
    }

    private static string Text(IH5Group group, string name) => group.Attribute(name).Read<string>();
}
