extern alias tool;

using FemCoarse.Reduction;
using FemCoarse.Systems;
using tool::FemCoarse.Cli.Reports;

namespace FemCoarse.Tests.Cli;

public sealed class SeriesPlotTests
{
    [Fact]
    public void ThinningKeepsTheEndsAndEverySpike()
    {
        var random = new Random(3);
        double[] values = [.. Enumerable.Range(0, 100_003).Select(row => row % 9001 == 77 ? (row % 2 * 20) - 10 : random.NextDouble())];
        int[] rows = Thinning.Rows(values);
        Assert.InRange(rows.Length, 400, 802);
        Assert.Subset(rows.ToHashSet(), new HashSet<int>([0, values.Length - 1, .. Enumerable.Range(0, values.Length).Where(row => Math.Abs(values[row]) > 1)]));
        Band band = Thinning.Envelope(values, row => values[row], row => values[row]);
        Assert.Equal((-10, 10), (band.Lower.Min(), band.Upper.Max()));
    }

    [Fact]
    public void ASeriesOfErrorsBecomesABand()
    {
        var recorder = new RunRecorder(new(OdeSystem.Parse("x' = 1"), [0], ["x"], new(1, 1)), "pta");
        recorder.Times.AddRange([0, 1]);
        recorder.Add("x", isColumn: true).AddRange([0, 1]);
        recorder.Add("x.error", isColumn: false).AddRange([0.1, 0.2]);
        Plot plot = Assert.Single(new SeriesPlots(recorder.Finish(converged: true), null).Column("x"));
        Assert.Equal(["error bar", "pta"], plot.Legend.Select(entry => entry.Name));
        Assert.Contains("<polygon", plot.ToSvg(0));
    }
}
