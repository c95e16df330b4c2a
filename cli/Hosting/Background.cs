namespace FemCoarse.Cli.Hosting;

/// <summary>Gets the code of a later stage compiled while an earlier one leaves a processor idle.</summary>
internal static class Background
{
    /// <summary>Does nothing if the run is to use one thread. Null means one for each processor.</summary>
    public static void WarmUp(ThreadStart work, int? threads = null)
    {
        if ((threads ?? Environment.ProcessorCount) > 1)
        {
            new Thread(work) { IsBackground = true }.Start();
        }
    }
}
