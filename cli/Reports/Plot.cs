using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace FemCoarse.Cli.Reports;

/// <summary>The name of a series, and its colour in CSS.</summary>
internal sealed record LegendEntry(string Name, string Colour);

/// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart.</summary>
internal enum Hue
{
    Blue,
    Red,
    Green,
    Purple,
    Orange,
    Black,
}

/// <summary>One figure of a report. A value that is not finite leaves a gap.</summary>
internal sealed class Plot
{
    /// <summary>More dots than this are drawn small and faint, so that their density shows.</summary>
    private const int MostLargeDots = 100;

    /// <summary>In the order of <see cref="Hue"/>.</summary>
    private static readonly uint[] Colours = [0xFF0072B2, 0xFFD55E00, 0xFF009E73, 0xFFCC79A7, 0xFFE69F00, 0xFF000000];

    private readonly PlotModel _model = new()
    {
        DefaultFont = "sans-serif",
        DefaultFontSize = 11,
        PlotAreaBorderColor = OxyColors.Gray,
        Padding = new(0),
    };

    private readonly Axis _across;
    private readonly Axis _up;
    private bool _hasColourBar;

    public Plot(string across, string up, string caption = "", bool logAcross = false, bool logUp = false)
    {
        Caption = caption;
        _across = AddAxis(AxisPosition.Bottom, across, logAcross);
        _up = AddAxis(AxisPosition.Left, up, logUp);
    }

    public string Caption { get; }

    /// <summary>The page draws it, since OxyPlot can only guess how wide a browser draws text.</summary>
    public List<LegendEntry> Legend { get; } = [];

    public int Width { get; init; } = 380;

    public int Height { get; init; } = 260;

    /// <summary>Gets the plotting code loaded and compiled, which takes longer than drawing a whole report.</summary>
    public static void WarmUp() => new Plot("x", "y", logUp: true)
        .Line([1, 2], [1, 2], Hue.Blue, "a")
        .Dots([1], [1], Hue.Blue)
        .Map([0, 1], [0, 1], new double[,] { { 0, 1 }, { 1, 2 } })
        .ToSvg(0);

    public Plot Line(double[] across, double[] up, Hue hue, string? name = null, bool dashed = false)
    {
        var line = new LineSeries
        {
            Color = ColourOf(hue),
            StrokeThickness = 1.5,
            LineStyle = dashed ? LineStyle.Dash : LineStyle.Solid,
        };
        for (int i = 0; i < across.Length; i++)
        {
            line.Points.Add(CanShow(across[i], up[i]) ? new DataPoint(across[i], up[i]) : DataPoint.Undefined);
        }

        return Add(line, hue, name);
    }

    public Plot Shade(Band band, Hue hue, string name)
    {
        var area = new AreaSeries { Fill = ColourOf(hue, opacity: 60), Color = OxyColors.Transparent, StrokeThickness = 0 };
        for (int i = 0; i < band.Across.Length; i++)
        {
            if (CanShow(band.Across[i], band.Lower[i]) && CanShow(band.Across[i], band.Upper[i]))
            {
                area.Points.Add(new DataPoint(band.Across[i], band.Lower[i]));
                area.Points2.Add(new DataPoint(band.Across[i], band.Upper[i]));
            }
        }

        return Add(area, hue, name);
    }

    /// <summary>Faint rectangles, which darken where they overlap.</summary>
    public Plot Boxes(IEnumerable<RectangleBarItem> boxes, Hue hue, string name)
    {
        var series = new RectangleBarSeries
        {
            FillColor = ColourOf(hue, opacity: 30),
            StrokeColor = ColourOf(hue),
            StrokeThickness = 0.6,
        };
        foreach (RectangleBarItem box in boxes.Where(box => CanShow(box.X0, box.Y0)))
        {
            series.Items.Add(box);
        }

        return Add(series, hue, name);
    }

    public Plot Dots(double[] across, double[] up, Hue hue, string? name = null)
    {
        bool many = across.Length > MostLargeDots;

        // A scatter series would take its colours from a map beneath it.
        var dots = new LineSeries
        {
            LineStyle = LineStyle.None,
            MarkerType = MarkerType.Circle,
            MarkerSize = many ? 1.5 : 3.5,
            MarkerFill = many ? ColourOf(hue, opacity: 140) : ColourOf(hue),
            MarkerStrokeThickness = 0,
        };
        for (int i = 0; i < across.Length; i++)
        {
            if (CanShow(across[i], up[i]))
            {
                dots.Points.Add(new DataPoint(across[i], up[i]));
            }
        }

        return Add(dots, hue, name);
    }

    /// <summary>A colour map of <c>values[across, up]</c>, whose outer samples lie at the ends of the two ranges.</summary>
    public Plot Map(double[] across, double[] up, double[,] values)
    {
        _across.Minimum = across[0];
        _across.Maximum = across[^1];
        _up.Minimum = up[0];
        _up.Maximum = up[^1];
        _hasColourBar = true;
        _model.Axes.Add(new LinearColorAxis
        {
            Position = AxisPosition.Right,
            Palette = OxyPalettes.Viridis(48),
            InvalidNumberColor = OxyColors.Transparent,
            LabelFormatter = Label,
            IntervalLength = 40,
            MinorTickSize = 0,
        });
        _model.Series.Add(new HeatMapSeries { X0 = across[0], X1 = across[^1], Y0 = up[0], Y1 = up[^1], Data = values });
        return this;
    }

    /// <summary>Fills the plot with a picture, beneath any lines.</summary>
    public Plot Show(Picture picture)
    {
        (_across.Minimum, _across.Maximum) = picture.Across;
        (_up.Minimum, _up.Maximum) = picture.Up;
        var half = new PlotLength(0.5, PlotLengthUnit.RelativeToPlotArea);
        var whole = new PlotLength(1, PlotLengthUnit.RelativeToPlotArea);
        _model.Annotations.Add(new ImageAnnotation
        {
            ImageSource = new OxyImage(picture.ToPng()),
            X = half,
            Y = half,
            Width = whole,
            Height = whole,
            Layer = AnnotationLayer.BelowSeries,
        });
        return this;
    }

    /// <summary>Shows at least this range upwards, so that round-off in a flat curve does not look like a signal.</summary>
    public Plot Spanning(double range)
    {
        _up.MinimumRange = double.IsFinite(range) ? range : 0;
        return this;
    }

    /// <summary>An element for an HTML page. The plots of a page share their names, so each needs its own id.</summary>
    public string ToSvg(int id)
    {
        _model.PlotMargins = new OxyThickness(left: 66, top: 8, right: _hasColourBar ? 66 : 18, bottom: 40);
        string svg = SvgExporter.ExportToString(_model, Width, Height, isDocument: false);
        return svg[svg.IndexOf("<svg", StringComparison.Ordinal)..]
            .Replace("id=\"clipPath", $"id=\"clip{id}-")
            .Replace("url(#clipPath", $"url(#clip{id}-");
    }

    private static OxyColor ColourOf(Hue hue, byte opacity = byte.MaxValue) =>
        OxyColor.FromAColor(opacity, OxyColor.FromUInt32(Colours[(int)hue]));

    private static string Label(double value) => Wording.Number(value).Replace("e-0", "e-").Replace("e+0", "e");

    private Axis AddAxis(AxisPosition position, string title, bool logarithmic)
    {
        bool upright = position == AxisPosition.Left;
        Axis axis = logarithmic ? new LogarithmicAxis() : new LinearAxis();
        axis.Position = position;
        axis.Title = title;
        axis.AxisTitleDistance = upright ? 14 : 4;
        axis.LabelFormatter = Label;
        axis.IntervalLength = upright ? 40 : 60;
        axis.MinorTickSize = 0;
        axis.TicklineColor = OxyColors.Gray;
        axis.MinimumPadding = 0.03;
        axis.MaximumPadding = 0.03;
        _model.Axes.Add(axis);
        return axis;
    }

    private bool CanShow(double across, double up) =>
        double.IsFinite(across + up) && (across > 0 || _across is LinearAxis) && (up > 0 || _up is LinearAxis);

    private Plot Add(OxyPlot.Series.Series series, Hue hue, string? name)
    {
        _model.Series.Add(series);
        if (name is not null)
        {
            Legend.Add(new LegendEntry(name, $"#{Colours[(int)hue] & 0xFFFFFF:x6}"));
        }

        return this;
    }
}
