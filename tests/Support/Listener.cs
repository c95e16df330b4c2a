namespace FemCoarse.Tests.Support;

/// <summary>Hears of progress at once, on the thread that reports it.</summary>
internal sealed class Listener(Action<SolveProgress> action) : IProgress<SolveProgress>
{
    public void Report(SolveProgress value) => action(value);
}
