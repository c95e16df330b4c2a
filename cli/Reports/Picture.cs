using OxyPlot;

namespace FemCoarse.Cli.Reports;

/// <summary>Coloured pixels over a rectangle of two variables. A colour is a shade from 0 to 1.</summary>
internal sealed class Picture((double Min, double Max) across, (double Min, double Max) up, bool isCyclic)
{
    public const int Side = 300;

    private const int Shades = 240;

    /// <summary>A map is cut into so many bands, whose edges are level sets.</summary>
    private const int Bands = 24;

    private readonly byte[] _pixels = new byte[Side * Side];

    public (double Min, double Max) Across => across;

    public (double Min, double Max) Up => up;

    /// <summary>Colours every pixel by a function of the two variables, in bands. NaN leaves it clear.</summary>
    public void Fill(Func<double, double, double> shade)
    {
        for (int pixel = 0; pixel < _pixels.Length; pixel++)
        {
            double x = double.Lerp(across.Min, across.Max, ((pixel % Side) + 0.5) / Side);
            double y = double.Lerp(up.Max, up.Min, ((pixel / Side) + 0.5) / Side);
            _pixels[pixel] = IndexOf((Math.Floor(Math.Min(Bands * shade(x, y), Bands - 1)) + 0.5) / Bands);
        }
    }

    /// <summary>Draws a line over whatever is there.</summary>
    public void Stroke((double X, double Y) from, (double X, double Y) to, double shade)
    {
        double Column(double x) => Side * (x - across.Min) / (across.Max - across.Min);
        double Row(double y) => Side * (up.Max - y) / (up.Max - up.Min);
        double length = double.Hypot(Column(to.X) - Column(from.X), Row(to.Y) - Row(from.Y));

        // A longer one has jumped the seam of an angle.
        for (int step = 0; step <= length && length < Side / 2 && !double.IsNaN(shade); step++)
        {
            double part = step / Math.Max(1, length);
            double column = Column(double.Lerp(from.X, to.X, part));
            double row = Row(double.Lerp(from.Y, to.Y, part));
            if (column is >= 0 and < Side && row is >= 0 and < Side)
            {
                _pixels[((int)row * Side) + (int)column] = IndexOf(shade);
            }
        }
    }

    public byte[] ToPng()
    {
        IEnumerable<OxyColor> colours = isCyclic ? Enumerable.Range(0, Shades).Select(Cyclic) : OxyPalettes.Viridis(Shades).Colors;
        return Png.Encode(_pixels, Side, [0, 0, 0, .. colours.SelectMany(colour => new[] { colour.R, colour.G, colour.B })]);
    }

    private static byte IndexOf(double shade) => double.IsNaN(shade) ? Png.Nothing : (byte)(1 + Math.Clamp(shade * Shades, 0, Shades - 1));

    /// <summary>Three sines, a third of a turn apart, so that no colour stands out as an edge.</summary>
    private static OxyColor Cyclic(int shade)
    {
        byte Channel(int third) => (byte)(140 + (100 * Math.Cos(Math.Tau * (((double)shade / Shades) - (third / 3.0)))));
        return OxyColor.FromRgb(Channel(0), Channel(1), Channel(2));
    }
}
