using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using PureHDF;
using static FemCoarse.IO.Hdf5.Hdf5Reader;

namespace FemCoarse.IO.Results;

/// <summary>Reads the HDF5 file of a Π solve or of a user's fields, trusting nothing in it.</summary>
internal static class ResultReader
{
    /// <summary>Reads every field.</summary>
    public static StoredResult Read(string path) => Read(path, (names, _) => names);

    /// <summary>Reads one field. Null means the selected Π, or else the first field.</summary>
    public static StoredResult ReadOne(string path, string? name) => Read(path, (names, isPi) =>
    {
        string wanted = name ?? (isPi && names.Contains("pi") ? "pi" : names[0]);
        return names.Contains(wanted) ? [wanted] : throw NoSuchField(wanted, names);
    });

    public static InvalidInputException NoSuchField(string wanted, IEnumerable<string> names) =>
        new($"The result has no field {Wording.Quote(wanted)}. It has {string.Join(", ", names)}.");

    public static SplineSpace ReadSpace(IH5Group group, int dimension)
    {
        double[] min = Numbers<double>(group, "min", dimension);
        double[] max = Numbers<double>(group, "max", dimension);
        int[] cells = Numbers<int>(group, "cells", dimension);
        int[] periodic = Numbers<int>(group, "periodic", dimension);
        return Valid(() =>
        {
            var axes = new Axis[dimension];
            for (int axis = 0; axis < dimension; axis++)
            {
                axes[axis] = new Axis(min[axis], max[axis], cells[axis], periodic[axis] != 0);
            }

            return new SplineSpace(new Grid(axes), Integer(group, "degree"));
        });
    }

    private static StoredResult Read(string path, Func<string[], bool, string[]> choose) =>
        Open(path, [Hdf5Format.Pi, Hdf5Format.Fields], (file, fileBytes) => Read(file, fileBytes, choose));

    private static StoredResult Read(IH5Group file, long fileBytes, Func<string[], bool, string[]> choose)
    {
        bool isPi = FormatOf(file) == Hdf5Format.Pi;
        IH5Group description = file.Group(isPi ? "problem" : "space");
        string[] variables = description.Dataset("variables").Read<string[]>();
        SplineSpace space = ReadSpace(description, variables.Length);
        if (space.Unknowns > fileBytes / sizeof(double))
        {
            throw new InvalidDataException("its grid is larger than its data.");
        }

        string[] names = file.Dataset(ResultLayout.FieldNames).Read<string[]>();
        var fields = new OrderedDictionary<string, SplineField>();
        foreach (string name in choose(names, isPi))
        {
            string key = isPi ? name : ResultLayout.FieldKey(Array.IndexOf(names, name));
            double[] coefficients = Numbers<double>(file.Group(ResultLayout.Coefficients), key, space.Unknowns);
            fields[name] = new SplineField(coefficients, space);
        }

        if (!isPi)
        {
            return new StoredResult(variables, space, fields);
        }

        IH5Group solution = file.Group("solution");
        return new StoredResult(variables, space, fields)
        {
            Region = RegionPart.Read(file, space.Grid),
            A = Real(description, "a"),
            B = Real(description, "b"),
            Eigenvalues = solution.LinkExists("eigenvalues") ? Numbers<double>(solution, "eigenvalues", null) : [],
            Nullity = Integer(solution, "nullity"),
            Converged = Integer(solution, "converged") != 0,
            Warnings = Texts(solution, "warnings"),
        };
    }
}
