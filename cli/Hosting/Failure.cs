namespace FemCoarse.Cli.Hosting;

/// <summary>What the user is told of an exception.</summary>
internal static class Failure
{
    public static int ExitCodeOf(Exception failure) =>
        IsBadInput(failure) || failure is OutOfMemoryException ? ExitCode.BadInput : ExitCode.NumericalFailure;

    public static string Describe(Exception failure)
    {
        if (Environment.GetEnvironmentVariable("FEMCOARSE_TRACE") == "1")
        {
            return failure.ToString();
        }

        return failure switch
        {
            OutOfMemoryException => "The memory ran out. Use fewer cells, a lower degree or fewer modes.",
            ArithmeticException => failure.Message,
            _ when IsBadInput(failure) => failure.Message,
            _ => $"FemCoarse failed with {failure.GetType().Name}: {failure.Message} "
                + "This is a bug; FEMCOARSE_TRACE=1 shows where.",
        };
    }

    private static bool IsBadInput(Exception failure) =>
        failure is InvalidInputException or IOException or UnauthorizedAccessException;
}
