using System.Diagnostics;
using System.Text;

namespace FemCoarse.Tests.Support;

/// <summary>How a program ended, and what it printed.</summary>
internal sealed record ChildProcess(int ExitCode, string Output, string Error)
{
    /// <summary>Debian's h5py and ParaView belong to its own Python, which need not be the first on the path.</summary>
    public static string Python => File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3";

    public static ProcessStartInfo Command(string program, params IEnumerable<string> arguments) => new(program, arguments)
    {
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        StandardOutputEncoding = Encoding.UTF8,
        StandardErrorEncoding = Encoding.UTF8,
    };

    public static ChildProcess Run(string program, params IEnumerable<string> arguments) => Run(Command(program, arguments));

    /// <summary>Runs a program to its end, and calls <paramref name="meanwhile"/> once it has started.</summary>
    public static ChildProcess Run(ProcessStartInfo command, Action<Process>? meanwhile = null)
    {
        using Process process = Process.Start(command)!;
        try
        {
            Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
            meanwhile?.Invoke(process);
            return process.WaitForExit(TimeSpan.FromMinutes(3))
                ? new(process.ExitCode, output.Result, error.Result)
                : throw new TimeoutException($"{command.FileName} did not end.");
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }
}
