using System.Runtime.InteropServices;

namespace FemCoarse.Solvers.Petsc;

/// <summary>Finds and loads PETSc and SLEPc: those of PETSC_DIR and SLEPC_DIR if the first is set, and else the system's.</summary>
internal static class Libraries
{
    private const string Remedy = "On Debian or Ubuntu, install libslepc-real-dev. For a build of your own, set PETSC_DIR and SLEPC_DIR, and PETSC_ARCH if it has one.";

    /// <summary>Returns the handle of PETSc.</summary>
    /// <exception cref="InvalidInputException">One is missing, or they do not belong together.</exception>
    public static nint Load()
    {
        if (!Environment.Is64BitProcess || !BitConverter.IsLittleEndian || OperatingSystem.IsWindows())
        {
            throw new InvalidInputException("The PETSc solver needs 64-bit Linux or macOS.");
        }

        string? root = Setting("PETSC_DIR");
        nint petsc = Find(Native.Petsc, root), slepc = Find(Native.Slepc, root is null ? null : Setting("SLEPC_DIR") ?? root);

        // A SLEPc that brings another PETSc with it would crash.
        if (!NativeLibrary.TryGetExport(slepc, "PETSC_COMM_WORLD", out nint world) || world != NativeLibrary.GetExport(petsc, "PETSC_COMM_WORLD"))
        {
            throw new InvalidInputException("The SLEPc that was found was built on another PETSc. Set PETSC_DIR and SLEPC_DIR to a pair that belong together.");
        }

        NativeLibrary.SetDllImportResolver(typeof(Libraries).Assembly, (name, _, _) => name switch { Native.Petsc => petsc, Native.Slepc => slepc, _ => 0 });
        return petsc;
    }

    private static string? Setting(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static nint Find(string name, string? root)
    {
        // Without Debian's development package, only the names with a version exist.
        IEnumerable<string> candidates = root is null
            ? [$"lib{name}_real.so", .. Enumerable.Range(18, 12).Select(minor => $"lib{name}_real.so.3.{minor}"), $"lib{name}.so", $"lib{name}.dylib"]
            : new[] { Path.Combine(root, Setting("PETSC_ARCH") ?? "", "lib"), Path.Combine(root, "lib"), Path.Combine(root, "lib64") }
                .Where(Directory.Exists).SelectMany(folder => Directory.GetFiles(folder, $"lib{name}*").Order()).Where(file => file.Contains(".so", StringComparison.Ordinal) || file.EndsWith(".dylib", StringComparison.Ordinal));
        foreach (string candidate in candidates)
        {
            if (NativeLibrary.TryLoad(candidate, out nint handle))
            {
                return handle;
            }
        }

        throw new InvalidInputException($"The shared library of {(name == Native.Petsc ? "PETSc" : "SLEPc")} {(root is null ? "was not found" : $"could not be loaded from '{root}'")}. {Remedy}");
    }
}
