using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>What the file of a user's own fields holds: the fields, their space, and the names of both.</summary>
internal static class FieldContents
{
    /// <summary>The coordinates of up to four axes, as formulas name them. More are numbered from x1.</summary>
    private static readonly string[] Letters = ["x", "y", "z", "w"];

    /// <exception cref="InvalidInputException">There is no field, the spaces differ, or a name does not serve.</exception>
    public static ResultContents Of(IReadOnlyDictionary<string, SplineField> named, IReadOnlyList<string>? variables)
    {
        List<NamedField> fields = [];
        foreach ((string name, SplineField field) in named)
        {
            ArgumentNullException.ThrowIfNull(field);
            CheckName(name, "field");
            fields.Add(new NamedField(name, ResultLayout.FieldKey(fields.Count), field));
        }

        SplineSpace space = CommonSpace(fields);
        string[] axisNames = variables is null ? DefaultVariables(space.Grid.Dimension) : [.. variables];
        CheckVariables(axisNames, space.Grid.Dimension);
        return new ResultContents
        {
            NewHeader = () => Header(space, axisNames),
            Variables = axisNames,
            Fields = fields,
            Sample = (first, count, points, team) => new LatticeValues(
                [.. fields.GetRange(first, count).Select(field => Sample(field.Field, points, team))],
                Residuals: null),
        };
    }

    private static SplineSpace CommonSpace(List<NamedField> fields)
    {
        if (fields.Count == 0)
        {
            throw new InvalidInputException("There is no field to save. Give at least one.");
        }

        SplineSpace space = fields[0].Field.Space;
        if (fields.Find(field => !AreEqual(field.Field.Space, space)) is { } other)
        {
            throw new InvalidInputException(
                $"The fields {Wording.Quote(fields[0].Name)} and {Wording.Quote(other.Name)} differ in their grid or "
                + "degree. Save them in separate files.");
        }

        return space;
    }

    private static bool AreEqual(SplineSpace first, SplineSpace second)
    {
        static (double, double, int, bool) Facts(Axis axis) => (axis.Min, axis.Max, axis.Cells, axis.Periodic);
        return first.Degree == second.Degree
            && first.Grid.Axes.Select(Facts).SequenceEqual(second.Grid.Axes.Select(Facts));
    }

    private static string[] DefaultVariables(int dimension) => dimension <= Letters.Length
        ? Letters[..dimension]
        : [.. Enumerable.Range(1, dimension).Select(axis => $"x{axis}")];

    private static void CheckVariables(string[] variables, int dimension)
    {
        if (variables.Length != dimension)
        {
            throw new InvalidInputException(
                $"{variables.Length} variables are named, but the grid has {dimension} axes. Give one name for each.");
        }

        HashSet<string> seen = [];
        foreach (string name in variables)
        {
            CheckName(name, "variable");
            if (!seen.Add(name))
            {
                throw new InvalidInputException($"Two variables are called {Wording.Quote(name)}. Rename one.");
            }
        }
    }

    /// <summary>Such a name would not come back from HDF5 or XML as it went in.</summary>
    private static void CheckName(string name, string owner)
    {
        if (string.IsNullOrWhiteSpace(name) || name.Any(char.IsControl))
        {
            throw new InvalidInputException(
                $"A {owner} cannot be called {Wording.Quote(name ?? "")}. "
                + "Give a name that is not blank, and has no control characters.");
        }
    }

    private static H5File Header(SplineSpace space, string[] variables)
    {
        H5Group group = ResultHeader.Describe(space);
        group["variables"] = variables;
        H5File file = Hdf5Format.Fields.NewFile();
        file["space"] = group;
        return file;
    }

    private static double[] Sample(SplineField field, AxisPoints[] points, ThreadTeam team)
    {
        double[] alongLine = points[0].Coordinates;
        int lines = points.Skip(1).Aggregate(1, (count, axis) => count * axis.Count);
        double[] values = new double[lines * alongLine.Length];
        team.For(lines, (line, _) =>
        {
            Span<double> point = stackalloc double[points.Length];
            int rest = line;
            for (int axis = 1; axis < points.Length; axis++)
            {
                point[axis] = points[axis].Coordinates[rest % points[axis].Count];
                rest /= points[axis].Count;
            }

            for (int i = 0; i < alongLine.Length; i++)
            {
                point[0] = alongLine[i];
                values[(line * alongLine.Length) + i] = field.ValueAt(point);
            }
        });
        return values;
    }
}
