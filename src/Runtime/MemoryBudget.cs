namespace FemCoarse.Runtime;

/// <summary>
/// The one place that decides how much memory may be used. It refuses work before any memory is taken.
/// </summary>
internal static class MemoryBudget
{
    /// <summary>The rest is left for the runtime, the system, and the error of the estimates.</summary>
    private const double UsablePart = 0.9;

    /// <summary>The caller's limit, or else most of the memory of the machine or its container.</summary>
    public static double Available(long? limit) =>
        limit ?? (UsablePart * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    /// <exception cref="InvalidInputException">The work needs more than is available.</exception>
    public static void Require(string work, double bytes, long? limit, string remedy)
    {
        double available = Available(limit);
        if (bytes > available)
        {
            throw new InvalidInputException(
                $"{work} needs about {Wording.Bytes(bytes)}, but only {Wording.Bytes(available)} is available. "
                + remedy);
        }
    }
}
