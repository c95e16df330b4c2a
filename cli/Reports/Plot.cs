using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace FemCoarse.Cli.Reports;

/// <summary>The name of a series, and its colour in CSS.</summary>
internal sealed record LegendEntry(string Name, string Colour);

/// <summary>One figure of a report. Colours are numbered, and a value that is not finite leaves a gap.</summary>
internal sealed class Plot
{
    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart.</summary>
    private static readonly uint[] Colours = [0xFF0072B2, 0xFFD55E00, 0xFF009E73, 0xFFCC79A7, 0xFFE69F00, 0xFF56B4E9];

    private readonly PlotModel _model = new() { DefaultFont = "sans-serif", DefaultFontSize = 11, PlotAreaBorderColor = OxyColors.Gray, Padding = new(0) };
    private readonly Axis _across;
    private readonly Axis _up;

    public Plot(string across, string up, string caption, bool logAcross = false, bool logUp = false)
    {
        Caption = caption;
        _model.Axes.Add(_across = NewAxis(AxisPosition.Bottom, across, logAcross));
        _model.Axes.Add(_up = NewAxis(AxisPosition.Left, up, logUp));
    }

    public string Caption { get; }

    /// <summary>The page sets it, since OxyPlot can only guess how wide a browser draws text.</summary>
    public List<LegendEntry> Legend { get; } = [];

    public int Width { get; init; } = 380;

    /// <summary>Gets the plotting code loaded and compiled, which takes longer than drawing a whole report.</summary>
    public static void Rehearse() => new Plot("x", "y", "", logUp: true).Line([1, 2], [1, 2], 0, "a").Dots([1], [1], 0).Map([0, 1], [0, 1], new double[,] { { 0, 1 }, { 1, 2 } }).ToSvg(0);

    public Plot Line(double[] across, double[] up, int colour, string? name = null, bool dashed = false)
    {
        var line = new LineSeries { Color = Colour(colour), StrokeThickness = 1.5, LineStyle = dashed ? LineStyle.Dash : LineStyle.Solid };
        for (int i = 0; i < across.Length; i++)
        {
            line.Points.Add(Shows(across[i], up[i]) ? new(across[i], up[i]) : DataPoint.Undefined);
        }

        return Add(line, colour, name);
    }

    /// <summary>Shades the area between two curves.</summary>
    public Plot Band(double[] across, double[] lower, double[] upper, int colour, string? name = null)
    {
        var band = new AreaSeries { Fill = OxyColor.FromAColor(60, Colour(colour)), Color = OxyColors.Transparent, StrokeThickness = 0 };
        foreach (int i in Enumerable.Range(0, across.Length).Where(i => Shows(across[i], lower[i]) && Shows(across[i], upper[i])))
        {
            band.Points.Add(new(across[i], lower[i]));
            band.Points2.Add(new(across[i], upper[i]));
        }

        return Add(band, colour, name);
    }

    /// <summary>Faint rectangles, which darken where they overlap.</summary>
    public Plot Boxes(IEnumerable<(double Left, double Bottom, double Right, double Top)> boxes, int colour, string? name = null)
    {
        var series = new RectangleBarSeries { FillColor = OxyColor.FromAColor(30, Colour(colour)), StrokeColor = Colour(colour), StrokeThickness = 0.6 };
        foreach ((double left, double bottom, double right, double top) in boxes.Where(box => Shows(box.Left, box.Bottom)))
        {
            series.Items.Add(new(left, bottom, right, top));
        }

        return Add(series, colour, name);
    }

    /// <summary>Many dots are small and faint, so that their density shows.</summary>
    public Plot Dots(double[] across, double[] up, int colour, string? name = null)
    {
        bool many = across.Length > 100;

        // A scatter series would take its colours from a map beneath it.
        var dots = new LineSeries
        {
            LineStyle = LineStyle.None,
            MarkerType = MarkerType.Circle,
            MarkerSize = many ? 1.5 : 3.5,
            MarkerFill = OxyColor.FromAColor(many ? (byte)140 : byte.MaxValue, Colour(colour)),
            MarkerStrokeThickness = 0,
        };
        for (int i = 0; i < across.Length; i++)
        {
            if (Shows(across[i], up[i]))
            {
                dots.Points.Add(new(across[i], up[i]));
            }
        }

        return Add(dots, colour, name);
    }

    /// <summary>A colour map of <c>values[across, up]</c>, whose first and last samples lie at the ends of the two ranges.</summary>
    public Plot Map(double[] across, double[] up, double[,] values)
    {
        (_across.Minimum, _across.Maximum, _up.Minimum, _up.Maximum) = (across[0], across[^1], up[0], up[^1]);
        _model.Axes.Add(new LinearColorAxis { Position = AxisPosition.Right, Palette = OxyPalettes.Viridis(48), LabelFormatter = Label, IntervalLength = 40, MinorTickSize = 0 });
        return Add(new HeatMapSeries { X0 = across[0], X1 = across[^1], Y0 = up[0], Y1 = up[^1], Data = values }, 0, null);
    }

    /// <summary>Shows at least this range upwards, so that round-off in a flat curve is not magnified into a signal.</summary>
    public Plot Spanning(double range)
    {
        _up.MinimumRange = double.IsFinite(range) ? range : 0;
        return this;
    }

    /// <summary>An element for an HTML page. Its clip paths are named after <paramref name="id"/>, since all plots of a page share their names.</summary>
    public string ToSvg(int id)
    {
        _model.PlotMargins = new(66, 8, _model.Axes.Count > 2 ? 66 : 18, 40);
        string svg = SvgExporter.ExportToString(_model, Width, 260, isDocument: false);
        return svg[svg.IndexOf("<svg", StringComparison.Ordinal)..].Replace("id=\"clipPath", $"id=\"clip{id}-").Replace("url(#clipPath", $"url(#clip{id}-");
    }

    private static OxyColor Colour(int number) => OxyColor.FromUInt32(Colours[number % Colours.Length]);

    private static string Label(double value) => Wording.Number(value, 6).Replace("e-0", "e-").Replace("e+0", "e");

    private static Axis NewAxis(AxisPosition position, string title, bool logarithmic)
    {
        Axis axis = logarithmic ? new LogarithmicAxis() : new LinearAxis();
        (axis.Position, axis.Title, axis.LabelFormatter, axis.MinorTickSize, axis.TicklineColor) = (position, title, Label, 0, OxyColors.Gray);
        (axis.MinimumPadding, axis.MaximumPadding, axis.IntervalLength) = (0.03, 0.03, position == AxisPosition.Left ? 40 : 60);
        axis.AxisTitleDistance = position == AxisPosition.Left ? 14 : 4;
        return axis;
    }

    private bool Shows(double across, double up) => double.IsFinite(across + up) && (across > 0 || _across is LinearAxis) && (up > 0 || _up is LinearAxis);

    private Plot Add(Series series, int colour, string? name)
    {
        _model.Series.Add(series);
        if (name is not null)
        {
            Legend.Add(new(name, $"#{Colours[colour % Colours.Length] & 0xFFFFFF:x6}"));
        }

        return this;
    }
}
