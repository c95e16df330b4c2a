using System.Diagnostics;

namespace FemCoarse.Cli.Hosting;

/// <summary>One line of standard error that is redrawn in place, and wiped at the end.</summary>
internal sealed class ProgressBar : IProgress<SolveProgress>, IDisposable
{
    private const int BarWidth = 24;
    private const int LineWidth = 72;
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    private readonly Lock _gate = new();
    private long _lastDrawn = Stopwatch.GetTimestamp();
    private string? _stage;

    /// <summary>A bar, or null if standard error is a file or a pipe.</summary>
    public static ProgressBar? OnTerminal() => Console.IsErrorRedirected ? null : new();

    public void Report(SolveProgress value)
    {
        lock (_gate)
        {
            if (value.Stage == _stage && Stopwatch.GetElapsedTime(_lastDrawn) < Interval)
            {
                return;
            }

            _stage = value.Stage;
            _lastDrawn = Stopwatch.GetTimestamp();
            int percent = Math.Clamp((int)(100 * value.Fraction), 0, 100);
            string line = $"[{new string('#', percent * BarWidth / 100),-BarWidth}] {percent,3}%  {value.Stage}";
            Console.Error.Write("\r" + line.PadRight(LineWidth)[..LineWidth]);
        }
    }

    public void Dispose()
    {
        if (_stage is not null)
        {
            Console.Error.Write($"\r{"",LineWidth}\r");
        }
    }
}
