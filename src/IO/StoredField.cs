using System.Numerics;
using FemCoarse.IO.Coarse;
using FemCoarse.IO.Hdf5;
using FemCoarse.IO.Results;
using FemCoarse.IO.Tables;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;

namespace FemCoarse.IO;

/// <summary>One field of any result, real or complex, to evaluate at the points of a table.</summary>
public sealed class StoredField
{
    private readonly Evaluator _evaluate;
    private readonly IReadOnlyList<FieldPart> _parts;

    private StoredField(string name, IReadOnlyList<string> variables, Evaluator evaluate, IReadOnlyList<FieldPart> parts)
    {
        Name = name;
        Variables = variables;
        _evaluate = evaluate;
        _parts = parts;
    }

    /// <summary>False, with NaN, where the field does not hold. An empty gradient is not wanted.</summary>
    private delegate bool Evaluator(ReadOnlySpan<double> point, out Complex value, Span<Complex> gradient);

    /// <summary>The field's name, without the suffix of a part.</summary>
    public string Name { get; }

    /// <summary>The names of the variables, in the order of the axes.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>False if the file records a solve that did not reach its tolerance.</summary>
    public bool Converged { get; private init; }

    /// <summary>Reads a field of <c>pi</c>, of <c>find</c>, or of a file of saved fields.</summary>
    /// <param name="path">The HDF5 file.</param>
    /// <param name="name">
    /// The field, or one part of a complex one: <c>NAME_re</c>, <c>NAME_im</c>, <c>NAME_abs</c> or <c>NAME_arg</c>. Null means
    /// the selected Π if there is one, and else the first field.
    /// </param>
    /// <exception cref="InvalidInputException">The file is missing, damaged or not a result, or has no such field.</exception>
    public static StoredField Load(string path, string? name = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        Hdf5Format[] formats = [Hdf5Format.Pi, Hdf5Format.Fields, Hdf5Format.Coarse];
        if (Hdf5Reader.Open(path, formats, (file, _) => Hdf5Reader.FormatOf(file)) == Hdf5Format.Coarse)
        {
            return Of(CoarseReader.Read(path), name);
        }

        StoredResult result = ResultReader.ReadOne(path, name);
        return Of(result, result.Fields.Keys.Single());
    }

    /// <summary>
    /// Evaluates the field at the points of a table, which may be of any length. It writes CSV: the variables, a column
    /// <c>inside</c>, any derivatives, and last the values. A point where the field does not hold gets 0 and NaN.
    /// </summary>
    /// <param name="pointsPath">A table with a column for each variable, as docs/formats.md describes.</param>
    /// <param name="output">Gets the CSV, and stays open.</param>
    /// <param name="withGradient">Whether to write the derivative by each variable, as <c>dNAME/dx</c>.</param>
    /// <returns>How many points there were, and how many of them were outside.</returns>
    /// <exception cref="InvalidInputException">The table has a fault.</exception>
    public (long Points, long Outside) EvaluateTable(string pointsPath, TextWriter output, bool withGradient = false)
    {
        string[] values = [.. _parts.Select(part => Name + part.Suffix)];
        string[] slopes = withGradient ? [.. values.SelectMany(value => Variables.Select(by => $"d{value}/d{by}"))] : [];
        var gradient = new Complex[withGradient ? Variables.Count : 0];
        return PointTable.Extend(pointsPath, Variables, [.. slopes, .. values], output, (point, row) =>
        {
            bool inside = _evaluate(point, out Complex value, gradient);
            for (int part = 0; part < _parts.Count && inside; part++)
            {
                row[slopes.Length + part] = _parts[part].Of(value);
                for (int axis = 0; axis < gradient.Length; axis++)
                {
                    row[(part * gradient.Length) + axis] = _parts[part].Slope(value, gradient[axis]);
                }
            }

            return inside;
        });
    }

    /// <summary>The names of the field and of its variables.</summary>
    public override string ToString() => $"{Name} over {string.Join(", ", Variables)}";

    internal static StoredField Of(StoredResult result, string name)
    {
        SplineField field = result.Fields.GetValueOrDefault(name) ?? throw ResultReader.NoSuchField(name, result.Fields.Keys);
        return new(name, result.Variables, Evaluate, FieldPart.All(isComplex: false)) { Converged = result.Converged };

        bool Evaluate(ReadOnlySpan<double> point, out Complex value, Span<Complex> gradient)
        {
            Span<double> slopes = stackalloc double[gradient.Length];
            bool inside = field.TryEvaluate(point, out double real, slopes);
            value = real;
            for (int axis = 0; axis < slopes.Length; axis++)
            {
                gradient[axis] = slopes[axis];
            }

            return inside && (result.Region.IsBox || result.Region.Contains(result.Space.Grid.Wrap(point)));
        }
    }

    private static StoredField Of(FindResult result, string? name)
    {
        if (result.Found.Count == 0)
        {
            throw new InvalidInputException("The result has no field: no coarse variable of use was found.");
        }

        foreach (CoarseVariable variable in result.Found)
        {
            IReadOnlyList<FieldPart> all = FieldPart.All(variable.Field.IsComplex);
            FieldPart[] parts = [.. all.Where(part => name is null || name == variable.Name || name == variable.Name + part.Suffix)];
            if (parts.Length > 0)
            {
                bool Evaluate(ReadOnlySpan<double> point, out Complex value, Span<Complex> gradient) =>
                    result.TryEvaluate(variable, point, out value, gradient);
                return new(variable.Name, result.Variables, Evaluate, parts) { Converged = result.Converged };
            }
        }

        throw ResultReader.NoSuchField(name!, result.Found.SelectMany(FieldPart.NamesOf));
    }
}
