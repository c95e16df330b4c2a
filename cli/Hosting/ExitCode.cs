namespace FemCoarse.Cli.Hosting;

internal static class ExitCode
{
    public const int Done = 0;
    public const int BadInput = 2;
    public const int NumericalFailure = 3;

    /// <summary>What shells report for a program that Ctrl-C ended.</summary>
    public const int Cancelled = 130;
}
