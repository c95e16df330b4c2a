using FemCoarse.Reduction.Pi;

namespace FemCoarse.IO;

/// <summary>Saves solutions as HDF5 and XDMF, and loads them. docs/formats.md describes the files.</summary>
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
        ArgumentNullException.ThrowIfNull(path);
        using var files = new StagedFiles();
        new PendingResult(files, path).Write(solution, PendingResult.FieldsOf(solution), cancellation);
        files.Commit();
    }

    /// <summary>Reads a result. Its fields equal the saved ones to the last bit.</summary>
    /// <exception cref="InvalidInputException">The file is missing, damaged, not a result, or of a newer format.</exception>
    public static StoredResult Load(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return ResultReader.Read(path, names => names);
    }
}
