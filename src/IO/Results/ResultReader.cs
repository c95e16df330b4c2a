using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using PureHDF;
using static FemCoarse.IO.Hdf5.Hdf5Reader;

namespace FemCoarse.IO.Results;

/// <summary>Reads the HDF5 file of a result, trusting nothing in it.</summary>
internal static class ResultReader
{
    /// <summary>Reads the fields that <paramref name="choose"/> picks from the stored names.</summary>
    public static StoredResult Read(string path, Func<string[], string[]> choose) => Open(path, Hdf5Format.Pi, (file, bytes) => Read(file, choose, bytes));

    private static StoredResult Read(IH5Group file, Func<string[], string[]> choose, long fileBytes)
    {
        IH5Group problem = file.Group("problem"), facts = file.Group("solution");
        string[] variables = problem.Dataset("variables").Read<string[]>();
        SplineSpace space = ReadSpace(problem, variables.Length);
        if (space.Unknowns > fileBytes / sizeof(double))
        {
            throw new InvalidDataException("its grid is larger than its data.");
        }

        var fields = new OrderedDictionary<string, SplineField>();
        foreach (string name in choose(file.Dataset("field_names").Read<string[]>()))
        {
            fields[name] = new SplineField(Numbers<double>(file.Group(ResultLayout.Coefficients), name, space.Unknowns), space);
        }

        return new StoredResult(variables, space, fields)
        {
            A = Real(problem, "a"),
            B = Real(problem, "b"),
            Eigenvalues = facts.LinkExists("eigenvalues") ? Numbers<double>(facts, "eigenvalues", null) : [],
            Nullity = Integer(facts, "nullity"),
            Converged = Integer(facts, "converged") != 0,
            Warnings = Texts(facts, "warnings"),
        };
    }

    private static SplineSpace ReadSpace(IH5Group problem, int dimension)
    {
        double[] min = Numbers<double>(problem, "min", dimension), max = Numbers<double>(problem, "max", dimension);
        int[] cells = Numbers<int>(problem, "cells", dimension), periodic = Numbers<int>(problem, "periodic", dimension);
        return Valid(() => new SplineSpace(new Grid([.. min.Select((_, k) => new Axis(min[k], max[k], cells[k], periodic[k] != 0))]), Integer(problem, "degree")));
    }
}
