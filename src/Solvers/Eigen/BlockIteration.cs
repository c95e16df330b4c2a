using FemCoarse.Solvers.Dense;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// Knyazev's locally optimal block preconditioned conjugate gradients (LOBPCG) on one basis. The particular solution rides
/// in the last lane: its conjugate gradient steps share every sweep with the modes, and are deflated by them.
/// </summary>
internal sealed class BlockIteration
{
    /// <summary>A value below this part of Σ K_ii x_i² is lost in the round-off of K.</summary>
    public const double RoundOff = 4e-15;

    /// <summary>A value below this part of the highest is found to the absolute accuracy that one of that size would be.</summary>
    private const double Small = 1e-8;

    private readonly SpectrumRequest _request;
    private readonly BlockVectors _vectors;
    private readonly RayleighRitz _ritz;
    private readonly BlockProducts _products;
    private readonly double _load;
    private readonly double _shift;

    /// <summary>The last lane solves K x = <paramref name="load"/>·f unless that is 0. The first <paramref name="modes"/> lanes are modes.</summary>
    public BlockIteration(BlockVectors vectors, SpectrumRequest request, int modes, double load, double shift)
    {
        (_vectors, _request, Modes, _load, _shift) = (vectors, request, modes, load, shift);
        _ritz = new RayleighRitz(vectors.Width, modes, load != 0, request.ConstantIsNull, shift);
        _products = new BlockProducts(vectors.Width);
        Measure(directions: false);
        Step(1);
        Measure(directions: false);
    }

    /// <summary>The lanes that hold modes: those asked for, then guards, which speed them up and keep one from being missed.</summary>
    public int Modes { get; }

    /// <summary>Each mode's Rayleigh quotient, and load² - 2·load·fᵀx + xᵀKx in the lane of the particular solution.</summary>
    public double[] Values { get; private set; } = [];

    public double[] RoundOffs { get; private set; } = [];

    public int Iterations { get; private set; }

    /// <summary>The largest estimated relative error, from the residuals of the present iterates.</summary>
    public double Error { get; private set; } = double.PositiveInfinity;

    /// <summary>The highest eigenvalue asked for, or if that is lost in round-off the next that is not. Null if all are.</summary>
    public double? Highest
    {
        get
        {
            int lane = Math.Max(0, _request.Modes - 1);
            while (lane < Modes && Values[lane] <= RoundOffs[lane])
            {
                lane++;
            }

            return lane < Modes ? Values[lane] : null;
        }
    }

    /// <summary>The largest Σ K_ii x_i² of a mode: what the shift must be seen against.</summary>
    public double Magnitude => Modes == 0 ? 0 : RoundOffs[..Modes].Max() / RoundOff;

    /// <summary>Iterates until <see cref="Error"/> is within the tolerance, or <see cref="Iterations"/> has reached the limit.</summary>
    public bool Run(IPreconditioner preconditioner, bool exact, double tolerance, int limit, Action<double> report)
    {
        var estimator = new ErrorEstimator(_vectors.Width, exact);
        for (; ; Iterations++)
        {
            _vectors.Precondition(preconditioner, _products);
            double[] measures = [.. Values.Select((_, lane) => _products.Stiffness[(2 * _vectors.Width) + lane][lane])];
            Error = RelativeError(estimator.Add(Values, RoundOffs, measures), tolerance);
            if (Error <= tolerance || Iterations >= limit || double.IsNaN(Error))
            {
                return Error <= tolerance;
            }

            report(Error);
            _vectors.Extend(_products);
            Step(3);
            Measure(directions: true);
        }
    }

    private void Step(int blocks)
    {
        _ritz.Solve(_products, blocks, Array.ConvertAll(RoundOffs, roundOff => Math.Max(roundOff, _request.Cutoff)));
        _vectors.Update(_ritz.Combinations, _ritz.Constants, blocks);
    }

    private void Measure(bool directions)
    {
        int width = _vectors.Width;
        _vectors.Residuals(_ritz.Multipliers, _load, directions, _products);
        (Values, RoundOffs) = (new double[width], new double[width]);
        for (int lane = 0; lane < width; lane++)
        {
            double energy = _products.Stiffness[lane][lane] + Vectors.Dot(_ritz.Multipliers[lane], _products.Mass[lane]);
            if (lane < Modes)
            {
                (Values[lane], RoundOffs[lane]) = (energy / _products.Mass[lane][lane], RoundOff * ((_products.Magnitudes[lane] / _products.Mass[lane][lane]) + _shift));
            }
            else if (lane == width - 1)
            {
                (Values[lane], RoundOffs[lane]) = ((_load * (_load - _products.Work)) + energy, RoundOff * (_products.Magnitudes[lane] + (_load * _load)));
            }
        }
    }

    /// <summary>A coarse level has a loose tolerance, but finds its null modes in full: they are exact on the finer levels too.</summary>
    private double RelativeError(double[] errors, double tolerance)
    {
        double floor = Small * _request.Tolerance / tolerance;
        double Relative(int lane, double size, double reference) =>
            errors[lane] / Math.Max(Math.Max(size, floor * reference), 1e-6 * RoundOffs[lane] / tolerance);

        double error = _load == 0 ? 0 : Relative(errors.Length - 1, Values[^1], _load * _load), highest = Highest ?? _shift;
        for (int lane = 0; lane < _request.Modes; lane++)
        {
            error = Math.Max(error, Relative(lane, Values[lane], highest));
        }

        // The first guard need only show that it will not fall below the last mode, or not by more than the tolerance.
        int guard = _request.Modes;
        return guard == 0 || guard >= Modes
            ? error
            : Math.Max(error, Relative(guard, Math.Max(Values[guard], 0.01 * (Values[guard] - Values[guard - 1]) / tolerance), highest));
    }
}
