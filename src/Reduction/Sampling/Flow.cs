using FemCoarse.Systems;

namespace FemCoarse.Reduction.Sampling;

/// <summary>Follows many trajectories until they leave a domain.</summary>
/// <param name="System">The system.</param>
/// <param name="Domain">Its domain.</param>
/// <param name="Tolerance">The error allowed in a step, in widths of the domain.</param>
/// <param name="MostSteps">For each trajectory.</param>
/// <param name="Margin">How far beyond the box a trajectory may go, in widths. It never leaves the region.</param>
internal sealed record Flow(OdeSystem System, StateDomain Domain, double Tolerance, int MostSteps, double Margin = 0)
{
    /// <summary>Batches are cut the same way for any number of threads, so the results are the same too.</summary>
    public Paths Follow(Cloud starts, double[] times, ThreadTeam team)
    {
        var paths = new Paths(starts, times);
        int[] steps = new int[(starts.Count + FlowBatch.Lanes - 1) / FlowBatch.Lanes];
        team.For(steps.Length, (batch, _) =>
        {
            var lanes = new FlowBatch(this, paths, batch * FlowBatch.Lanes);
            steps[batch] = lanes.Run(team.Cancellation);
        });
        paths.Steps = steps.Length == 0 ? 0 : steps.Max();
        paths.MeanSteps = steps.Length == 0 ? 0 : steps.Average();
        return paths;
    }
}
