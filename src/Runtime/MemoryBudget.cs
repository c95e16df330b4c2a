namespace FemCoarse.Runtime;

/// <summary>Refuses work that cannot fit, before any of its memory is taken.</summary>
internal static class MemoryBudget
{
    /// <summary>The caller's limit, or else most of the memory of the machine or its container.</summary>
    public static double Available(long? limit) => limit ?? (0.9 * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    /// <exception cref="InvalidInputException">The work needs more than is available.</exception>
    public static void Require(string work, double bytes, long? limit, string remedy)
    {
        if (bytes > Available(limit))
        {
            throw new InvalidInputException($"{work} needs about {Wording.Bytes(bytes)}, but only {Wording.Bytes(Available(limit))} is available. {remedy}");
        }
    }
}
