using System.Diagnostics;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

/// <summary>Runs the tool as a user does: as a process, here in a locale with decimal commas.</summary>
internal static class Tool
{
    /// <summary>The words of a command line that start the tool.</summary>
    public static readonly string[] Start = [Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", Path.Combine(AppContext.BaseDirectory, "FemCoarse.Cli.dll")];

    public static ChildProcess Run(ScratchFolder folder, string arguments, Action<Process>? meanwhile = null, (string Variable, string Value)? setting = null)
    {
        ProcessStartInfo command = ChildProcess.Command(Start[0], [Start[1], .. arguments.Split(' ')]);
        command.WorkingDirectory = folder.Root;
        command.Environment["LC_ALL"] = "de_DE.UTF-8";
        if (setting is (string variable, string value))
        {
            command.Environment[variable] = value;
        }

        return ChildProcess.Run(command, meanwhile);
    }

    public static void AssertRefused(ChildProcess run, string message)
    {
        Assert.Contains(message, Assert.Single(run.Error.TrimEnd().Split('\n')));
        Assert.Equal((2, ""), (run.ExitCode, run.Output));
    }
}
