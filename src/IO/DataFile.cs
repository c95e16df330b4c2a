using FemCoarse.IO.Data;
using FemCoarse.Systems.Data;

namespace FemCoarse.IO;

/// <summary>
/// Reads velocities on a grid from HDF5, MATLAB, NumPy's <c>.npz</c> or a table. docs/data.md describes what each may hold.
/// </summary>
public static class DataFile
{
    /// <summary>Reads a velocity with one component for each axis.</summary>
    /// <param name="path">The file. Its contents tell its format.</param>
    /// <param name="axes">The array or column that holds the coordinates along each axis.</param>
    /// <param name="velocity">One array with an index for the component, or an array or column for each component.</param>
    /// <param name="order">
    /// The <paramref name="axes"/> in the order of the velocity's indices, perhaps with <c>"component"</c> among them. Null
    /// leaves that to the shape, and <see cref="GridSamples.Warnings"/> says what was taken if there was a choice.
    /// </param>
    /// <exception cref="InvalidInputException">
    /// The file is missing, damaged or too large, an array is missing, or the shapes do not match.
    /// </exception>
    public static GridSamples LoadVelocity(
        string path,
        IReadOnlyList<string> axes,
        IReadOnlyList<string> velocity,
        IReadOnlyList<string>? order = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        ArgumentNullException.ThrowIfNull(axes);
        ArgumentNullException.ThrowIfNull(velocity);
        return Load(new GridRequest(path, [.. axes], [.. velocity], Labels: [.. axes], order?.ToArray()));
    }

    internal static GridSamples Load(GridRequest request)
    {
        request.Validate();
        using FileStream stream = UserFile.Open(request.Path);
        try
        {
            using ArrayFile? file = ArrayFile.TryOpen(stream, request.Path);
            return file is null ? new TableGridReader(request).Read() : new ArrayGridReader(file, request).Read();
        }
        catch (EndOfStreamException failure)
        {
            throw new InvalidInputException(
                $"{request.Path} is truncated: it ends in the middle of its data. Copy or write it again.", failure);
        }
        catch (Exception failure) when (failure is InvalidDataException or IOException)
        {
            throw new InvalidInputException($"{request.Path} is damaged: {failure.Message}", failure);
        }
    }
}
