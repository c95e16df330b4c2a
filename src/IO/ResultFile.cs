using System.Diagnostics.CodeAnalysis;
using FemCoarse.IO.Coarse;
using FemCoarse.IO.Hdf5;
using FemCoarse.IO.Results;
using FemCoarse.IO.Summaries;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Finding.Forecasting;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.IO;

/// <summary>Saves solutions and fields as HDF5 and XDMF, and loads them. docs/formats.md describes the files.</summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads of Save extend unrelated types.")]
public static class ResultFile
{
    /// <summary>
    /// Writes the HDF5 file <paramref name="path"/>, and beside it one with the extension <c>.xdmf</c> for ParaView to
    /// open. An earlier result there is replaced only once the new one is whole.
    /// </summary>
    /// <exception cref="InvalidInputException">XDMF cannot refer to a file of this name.</exception>
    /// <exception cref="IOException">The files cannot be written.</exception>
    /// <exception cref="UnauthorizedAccessException">The folder is protected.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static void Save(this PiSolution solution, string path, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solution);
        Replace(path, result => result.Write(solution, cancellation));
    }

    /// <summary>Writes the solution that a selection was made from, with the chosen field as <c>pi</c>.</summary>
    /// <inheritdoc cref="Save(PiSolution, string, CancellationToken)" path="/exception"/>
    public static void Save(this PiSelection selection, string path, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(selection);
        Replace(path, result => result.Write(selection, cancellation));
    }

    /// <summary>
    /// Writes one field to the HDF5 file <paramref name="path"/>, and beside it one with the extension <c>.xdmf</c> for
    /// ParaView to open. An earlier file there is replaced only once the new one is whole.
    /// </summary>
    /// <param name="field">The field.</param>
    /// <param name="path">Such as <c>poisson.h5</c>.</param>
    /// <param name="name">What ParaView and <see cref="StoredResult.Fields"/> call the field.</param>
    /// <param name="variables">A name for each axis. Null means x, y, z and w or, with more axes, x1, x2 and so on.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="InvalidInputException">A name of the file, the field or a variable does not serve.</exception>
    /// <exception cref="IOException">The files cannot be written.</exception>
    /// <exception cref="UnauthorizedAccessException">The folder is protected.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static void Save(
        this SplineField field,
        string path,
        string name = "u",
        IReadOnlyList<string>? variables = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(field);
        ArgumentNullException.ThrowIfNull(name);
        new Dictionary<string, SplineField> { [name] = field }.Save(path, variables, cancellation);
    }

    /// <summary>Writes several named fields of one space to one HDF5 file, and an XDMF file beside it.</summary>
    /// <param name="fields">The fields by name.</param>
    /// <param name="path">Such as <c>modes.h5</c>.</param>
    /// <param name="variables">A name for each axis. Null means x, y, z and w or, with more axes, x1, x2 and so on.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="InvalidInputException">There is no field, the spaces differ, or a name does not serve.</exception>
    /// <exception cref="IOException">The files cannot be written.</exception>
    /// <exception cref="UnauthorizedAccessException">The folder is protected.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static void Save(
        this IReadOnlyDictionary<string, SplineField> fields,
        string path,
        IReadOnlyList<string>? variables = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(fields);
        ResultContents contents = FieldContents.Of(fields, variables);
        Replace(path, result => result.Write(contents, threads: null, cancellation));
    }

    /// <summary>Writes coarse variables, with what <see cref="Forecaster"/> needs.</summary>
    /// <inheritdoc cref="Save(PiSolution, string, CancellationToken)" path="/exception"/>
    public static void Save(this FindResult result, string path, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(result);
        Replace(path, files => files.Write(result, cancellation));
    }

    /// <summary>Reads saved coarse variables. Their fields equal the saved ones to the last bit.</summary>
    /// <inheritdoc cref="Load" path="/exception"/>
    public static FindResult LoadFound(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return CoarseReader.Read(path);
    }

    /// <summary>Reads a saved solution, selection or field. Its fields equal the saved ones to the last bit.</summary>
    /// <exception cref="InvalidInputException">The file is missing, damaged, not a result, or of a newer format.</exception>
    public static StoredResult Load(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return ResultReader.Read(path);
    }

    /// <summary>Reads a result with only one of its fields, which saves the time and memory of the others.</summary>
    /// <param name="path">The HDF5 file.</param>
    /// <param name="name">The field. Null means the selected Π if there is one, and else the first field.</param>
    /// <exception cref="InvalidInputException">As for <see cref="Load"/>, or there is no such field.</exception>
    public static StoredResult LoadField(string path, string? name = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        return ResultReader.ReadOne(path, name);
    }

    /// <summary>
    /// Gets the code that saves results and summaries compiled, and touches no file. A short program can run this on
    /// an idle thread while it solves. Saving works the same without it.
    /// </summary>
    public static void WarmUp()
    {
        Hdf5Writer.WarmUp();
        SummaryWriter.WarmUp();
    }

    private static void Replace(string path, Action<PendingResult> write)
    {
        ArgumentNullException.ThrowIfNull(path);
        using var files = new StagedFiles();
        write(new PendingResult(files, path));
        files.Commit();
    }
}
