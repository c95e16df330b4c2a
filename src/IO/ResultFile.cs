using System.Diagnostics.CodeAnalysis;
using FemCoarse.IO.Results;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.IO;

/// <summary>Saves solutions as HDF5 and XDMF, and loads them. docs/formats.md describes the files.</summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads of Save extend unrelated types, so no call can be ambiguous.")]
public static class ResultFile
{
    /// <summary>
    /// Writes the HDF5 file <paramref name="path"/>, and beside it one with the extension <c>.xdmf</c> for ParaView to open.
    /// An earlier result there is replaced only once the new one is whole.
    /// </summary>
    /// <exception cref="InvalidInputException">XDMF cannot refer to a file of this name.</exception>
    /// <exception cref="IOException">The files cannot be written.</exception>
    /// <exception cref="UnauthorizedAccessException">The folder is protected.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static void Save(this PiSolution solution, string path, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solution);
        Save(solution, PendingResult.FieldsOf(solution), path, cancellation);
    }

    /// <summary>Writes the solution that a selection was made from, with the chosen field as <c>pi</c>.</summary>
    /// <inheritdoc cref="Save(PiSolution, string, CancellationToken)" path="/exception"/>
    public static void Save(this PiSelection selection, string path, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(selection);
        Save(selection.Solution, PendingResult.FieldsOf(selection), path, cancellation);
    }

    /// <summary>Reads a result. Its fields equal the saved ones to the last bit.</summary>
    /// <exception cref="InvalidInputException">The file is missing, damaged, not a result, or of a newer format.</exception>
    public static StoredResult Load(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return ResultReader.Read(path, names => names);
    }

    private static void Save(PiSolution solution, List<NamedField> fields, string path, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(path);
        using var files = new StagedFiles();
        new PendingResult(files, path).Write(solution, fields, cancellation);
        files.Commit();
    }
}
