namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// Knyazev's locally optimal block preconditioned conjugate gradients (LOBPCG) on one basis. The particular solution rides
/// in the last lane: its conjugate gradient steps share every sweep with the modes, and are deflated by them.
/// </summary>
internal sealed class BlockIteration
{
    /// <summary>A value below this part of Σ K_ii x_i² is lost in the round-off of K.</summary>
    public const double RoundOff = 4e-15;

    /// <summary>
    /// A value below this part of the highest is found to the absolute accuracy that one of that size would be.
    /// </summary>
    private const double Small = 1e-8;

    /// <summary>No value is pursued beyond this part of its round-off.</summary>
    private const double PartOfRoundOff = 1e-6;

    /// <summary>A guard whose error is below this part of its gap to the last mode will not overtake it.</summary>
    private const double PartOfGap = 0.01;

    /// <summary>The blocks X, P and W of the search space.</summary>
    private const int AllBlocks = 3;

    private readonly SpectrumRequest _request;
    private readonly BlockVectors _vectors;
    private readonly RayleighRitz _ritz;
    private readonly BlockProducts _products;
    private readonly double _load;
    private readonly double _shift;

    /// <summary>
    /// The last lane solves K x = <paramref name="load"/>·f unless that is 0. The first <paramref name="modes"/> lanes
    /// are modes.
    /// </summary>
    public BlockIteration(BlockVectors vectors, SpectrumRequest request, int modes, double load, double shift)
    {
        _vectors = vectors;
        _request = request;
        _load = load;
        _shift = shift;
        Modes = modes;
        _ritz = new RayleighRitz(vectors.Width, modes, load != 0, request.ConstantIsNull, shift);
        _products = new BlockProducts(vectors.Width);
        Evaluate(directions: false);
        Step(blocks: 1);
        Evaluate(directions: false);
    }

    /// <summary>
    /// The lanes that hold modes: those asked for, then guards, which speed them up and keep one from being missed.
    /// </summary>
    public int Modes { get; }

    /// <summary>Each mode's Rayleigh quotient, and load² - 2·load·fᵀx + xᵀKx in the lane of the particular solution.</summary>
    public double[] Values { get; private set; } = [];

    public double[] RoundOffs { get; private set; } = [];

    public int Iterations { get; private set; }

    /// <summary>The largest estimated relative error, from the residuals of the present iterates.</summary>
    public double Error { get; private set; } = double.PositiveInfinity;

    /// <summary>
    /// The highest eigenvalue asked for, or if that is lost in round-off the next that is not. Null if all are.
    /// </summary>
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
    public double Magnitude => Vectors.Largest(RoundOffs.AsSpan(0, Modes)) / RoundOff;

    /// <summary>
    /// Iterates until <see cref="Error"/> is within the tolerance, or <see cref="Iterations"/> has reached the limit.
    /// </summary>
    public bool Run(IPreconditioner preconditioner, bool exact, double tolerance, int limit, Action<double> report)
    {
        var estimators = new ErrorEstimator?[_vectors.Width];
        double[] errors = new double[_vectors.Width];
        for (; ; Iterations++)
        {
            _vectors.Precondition(preconditioner, _products);
            for (int lane = 0; lane < errors.Length; lane++)
            {
                ErrorEstimator estimator = estimators[lane] ??= new(exact);
                errors[lane] = estimator.Add(Values[lane], RoundOffs[lane], _products.CorrectionEnergy(lane));
            }

            Error = RelativeError(errors, tolerance);
            if (Error <= tolerance || Iterations >= limit || double.IsNaN(Error))
            {
                return Error <= tolerance;
            }

            report(Error);
            _vectors.Extend(_products);
            double[] before = Values;
            Step(AllBlocks);
            Evaluate(directions: true);
            if (AnyRose(before))
            {
                _ritz.Restart();
            }
        }
    }

    /// <summary>
    /// No step raises a value, so long as the directions are orthonormal. That is assumed and not measured, and round-off
    /// undoes it once the corrections are nearly dependent.
    /// </summary>
    private bool AnyRose(double[] before)
    {
        for (int lane = 0; lane < Modes; lane++)
        {
            if (Values[lane] > before[lane] + RoundOffs[lane])
            {
                return true;
            }
        }

        return false;
    }

    private void Step(int blocks)
    {
        double[] nullThresholds = new double[RoundOffs.Length];
        for (int lane = 0; lane < nullThresholds.Length; lane++)
        {
            nullThresholds[lane] = Math.Max(RoundOffs[lane], _request.Cutoff);
        }

        _ritz.Solve(_products, blocks, nullThresholds);
        _vectors.Update(_ritz.Combinations, _ritz.Constants, blocks);
    }

    /// <summary>Forms the residuals afresh, and from them the values.</summary>
    private void Evaluate(bool directions)
    {
        int last = _vectors.Width - 1;
        _vectors.Residuals(_ritz.Multipliers, _load, directions, _products);
        Values = new double[last + 1];
        RoundOffs = new double[last + 1];
        for (int lane = 0; lane < Modes; lane++)
        {
            double mass = _products.Mass[lane][lane];
            Values[lane] = Energy(lane) / mass;
            RoundOffs[lane] = RoundOff * ((_products.Magnitudes[lane] / mass) + _shift);
        }

        if (last >= Modes)
        {
            Values[last] = (_load * (_load - _products.Work)) + Energy(last);
            RoundOffs[last] = RoundOff * (_products.Magnitudes[last] + (_load * _load));
        }

        // xᵀ(K x - load·f), from the residual, which has M X Λ taken out.
        double Energy(int lane) => _products.Stiffness[lane][lane] + Vectors.Dot(_ritz.Multipliers[lane], _products.Mass[lane]);
    }

    private double RelativeError(double[] errors, double tolerance)
    {
        double highest = Highest ?? _shift;
        double error = _load == 0 ? 0 : Relative(errors.Length - 1, Values[^1], _load * _load);
        for (int lane = 0; lane < _request.Modes; lane++)
        {
            error = Math.Max(error, Relative(lane, Values[lane], highest));
        }

        // The first guard need only show that it will not fall below the last mode, or not by more than the tolerance.
        int guard = _request.Modes;
        if (guard > 0 && guard < Modes)
        {
            double gap = Values[guard] - Values[guard - 1];
            error = Math.Max(error, Relative(guard, Math.Max(Values[guard], PartOfGap * gap / tolerance), highest));
        }

        return error;

        double Relative(int lane, double size, double reference)
        {
            // A coarse level has a loose tolerance, but finds its null modes in full: they are exact on the finer levels too.
            double small = Small * _request.Tolerance / tolerance * reference;
            double unresolved = PartOfRoundOff * RoundOffs[lane] / tolerance;
            return errors[lane] / Math.Max(Math.Max(size, small), unresolved);
        }
    }
}
