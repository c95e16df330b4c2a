using System.Runtime.InteropServices;

namespace FemCoarse.Solvers.Petsc;

/// <summary>An error code from PETSc or SLEPc.</summary>
internal sealed class PetscException(string message) : ArithmeticException(message)
{
    private const int NoMemory = 55;
    private const int UnknownType = 86;

    public static Exception Of(int code)
    {
        _ = Native.PetscErrorMessage(code, out nint general, out nint specific);
        string? text = Marshal.PtrToStringUTF8(specific);
        if (string.IsNullOrEmpty(text))
        {
            text = Marshal.PtrToStringUTF8(general) ?? "no reason given";
        }

        string cause = text.ReplaceLineEndings(" ").TrimEnd('.', ' ');
        return code switch
        {
            NoMemory => new InvalidInputException($"PETSc ran out of memory: {cause}. Use more nodes, or fewer cells."),
            UnknownType => new InvalidInputException($"PETSc refused an option: {cause}."),
            _ => new PetscException($"PETSc failed with error {code}: {cause}."),
        };
    }
}
