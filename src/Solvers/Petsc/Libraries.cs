using System.Runtime.InteropServices;

namespace FemCoarse.Solvers.Petsc;

/// <summary>
/// Finds and loads PETSc and SLEPc: those of PETSC_DIR and SLEPC_DIR if the first is set, and else the system's.
/// </summary>
internal static class Libraries
{
    /// <summary>PETSc 3.18 is the oldest that serves.</summary>
    public const int OldestMinorVersion = 18;

    /// <summary>Versioned file names are tried for so many releases from that one on.</summary>
    private const int MinorVersionsTried = 12;

    private const string Remedy = "On Debian or Ubuntu, install libslepc-real-dev. "
        + "For a build of your own, set PETSC_DIR and SLEPC_DIR, and PETSC_ARCH if it has one.";

    /// <summary>Returns the handle of PETSc.</summary>
    /// <exception cref="InvalidInputException">One is missing, or they do not belong together.</exception>
    public static nint Load()
    {
        if (!Environment.Is64BitProcess || !BitConverter.IsLittleEndian || OperatingSystem.IsWindows())
        {
            throw new InvalidInputException("The PETSc solver needs 64-bit Linux or macOS.");
        }

        string? root = Setting("PETSC_DIR");
        string? slepcRoot = root is null ? null : Setting("SLEPC_DIR") ?? root;
        nint petsc = Find(Native.Petsc, root);
        nint slepc = Find(Native.Slepc, slepcRoot);

        // A SLEPc that brings another PETSc with it would crash.
        if (!NativeLibrary.TryGetExport(slepc, "PETSC_COMM_WORLD", out nint world)
            || world != NativeLibrary.GetExport(petsc, "PETSC_COMM_WORLD"))
        {
            throw new InvalidInputException(
                "The SLEPc that was found was built on another PETSc. "
                + "Set PETSC_DIR and SLEPC_DIR to a pair that belong together.");
        }

        NativeLibrary.SetDllImportResolver(typeof(Libraries).Assembly, (name, _, _) => name switch
        {
            Native.Petsc => petsc,
            Native.Slepc => slepc,
            _ => 0,
        });
        return petsc;
    }

    private static string? Setting(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static nint Find(string name, string? root)
    {
        foreach (string candidate in root is null ? SystemNames(name) : FilesUnder(root, name))
        {
            if (NativeLibrary.TryLoad(candidate, out nint handle))
            {
                return handle;
            }
        }

        string package = name == Native.Petsc ? "PETSc" : "SLEPc";
        string fault = root is null ? "was not found" : $"could not be loaded from '{root}'";
        throw new InvalidInputException($"The shared library of {package} {fault}. {Remedy}");
    }

    private static IEnumerable<string> SystemNames(string name)
    {
        yield return $"lib{name}_real.so";

        // Without Debian's development package, only the names with a version exist.
        for (int minor = OldestMinorVersion; minor < OldestMinorVersion + MinorVersionsTried; minor++)
        {
            yield return $"lib{name}_real.so.3.{minor}";
        }

        yield return $"lib{name}.so";
        yield return $"lib{name}.dylib";
    }

    private static IEnumerable<string> FilesUnder(string root, string name)
    {
        string[] folders =
        [
            Path.Combine(root, Setting("PETSC_ARCH") ?? "", "lib"),
            Path.Combine(root, "lib"),
            Path.Combine(root, "lib64"),
        ];
        return folders
            .Where(Directory.Exists)
            .SelectMany(folder => Directory.GetFiles(folder, $"lib{name}*").Order())
            .Where(IsSharedLibrary);
    }

    private static bool IsSharedLibrary(string file) =>
        file.Contains(".so", StringComparison.Ordinal) || file.EndsWith(".dylib", StringComparison.Ordinal);
}
