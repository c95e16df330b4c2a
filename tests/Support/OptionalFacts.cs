using System.ComponentModel;
using System.Runtime.InteropServices;

namespace FemCoarse.Tests.Support;

/// <summary>A test that needs OpenBLAS, and skips without it.</summary>
internal sealed class OpenBlasFactAttribute : FactAttribute
{
    public OpenBlasFactAttribute() =>
        Skip = NativeLibrary.TryLoad("libopenblas.so.0", out _) ? null : "OpenBLAS is not installed (Debian: libopenblas0-pthread).";
}

/// <summary>A test that needs h5py, and skips without it.</summary>
internal sealed class H5pyFactAttribute : FactAttribute
{
    private static readonly bool Installed = Probe.Succeeds(ChildProcess.Python, "-c", "import h5py");

    public H5pyFactAttribute() => Skip = Installed ? null : "h5py is not installed (Debian: python3-h5py).";
}

/// <summary>A test that needs SciPy and h5py, and skips without them.</summary>
internal sealed class SciPyFactAttribute : FactAttribute
{
    private static readonly bool Installed = Probe.Succeeds(ChildProcess.Python, "-c", "import scipy, h5py");

    public SciPyFactAttribute() => Skip = Installed ? null : "SciPy or h5py is not installed (Debian: python3-scipy python3-h5py).";
}

/// <inheritdoc cref="SciPyFactAttribute"/>
internal sealed class SciPyTheoryAttribute : TheoryAttribute
{
    public SciPyTheoryAttribute() => Skip = new SciPyFactAttribute().Skip;
}

/// <summary>A test that needs pvpython and a virtual display, and skips without them.</summary>
internal sealed class ParaViewFactAttribute : FactAttribute
{
    private static readonly bool Installed = Probe.Succeeds("sh", "-c", "command -v pvpython && command -v xvfb-run && command -v xauth");

    public ParaViewFactAttribute() => Skip = Installed ? null : "ParaView or Xvfb is not installed (Debian: python3-paraview xvfb xauth).";
}

/// <summary>A test that sends POSIX signals, and skips on Windows.</summary>
internal sealed class PosixFactAttribute : FactAttribute
{
    public PosixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "Windows has no POSIX signals." : null;
}

/// <summary>A test that needs /dev/full, and skips on other systems.</summary>
internal sealed class LinuxFactAttribute : FactAttribute
{
    public LinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "Only Linux has /dev/full.";
}

/// <summary>A test that needs Open MPI, PETSc and SLEPc, and skips without them.</summary>
internal sealed class MpiFactAttribute : FactAttribute
{
    public MpiFactAttribute() => Skip = Slepc.Missing;
}

/// <inheritdoc cref="MpiFactAttribute"/>
internal sealed class MpiTheoryAttribute : TheoryAttribute
{
    public MpiTheoryAttribute() => Skip = Slepc.Missing;
}

file static class Probe
{
    public static bool Succeeds(string program, params string[] arguments)
    {
        try
        {
            return ChildProcess.Run(program, arguments).ExitCode == 0;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }
}

file static class Slepc
{
    public static readonly string? Missing = Probe.Succeeds("sh", "-c", "mpiexec --version | grep -qi open && /sbin/ldconfig -p | grep -q libslepc_real")
        ? null
        : "Open MPI or SLEPc is not installed (Debian: openmpi-bin libslepc-real3.18).";
}
