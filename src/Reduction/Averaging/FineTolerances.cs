namespace FemCoarse.Reduction.Averaging;

/// <summary>The errors allowed in the fine steps that start from one state of an ensemble.</summary>
internal sealed class FineTolerances
{
    /// <summary>A looser tolerance of the means does not loosen the steps further.</summary>
    private const double LoosestBurstTolerance = 0.01;

    /// <summary>The step tolerance as a part of the means' tolerance, where the flow forgets the steps' errors.</summary>
    private const double RegularPart = 1e-5;

    /// <summary>The same where sampling noise hides those errors anyway.</summary>
    private const double ChaoticPart = 5e-4;

    /// <summary>The same where they add up for ever, in a conserved quantity.</summary>
    private const double ConservativePart = 1e-8;

    /// <summary>Round-off allows no tighter step tolerance.</summary>
    private const double Tightest = 1e-13;

    /// <summary>The part of a variable's size that is only its round-off.</summary>
    private const double RoundOff = 1e-14;

    /// <summary>A variable's motion is how far it moves in this many steps, which is about a period of a cycle.</summary>
    private const double StepsOfMotion = 30;

    /// <summary>The motion of a variable at rest, as a part of its size.</summary>
    private const double LeastMotion = 1e-4;

    /// <summary>The error of a quantity's integral does not feed back, and so may be that of this many steps.</summary>
    private const double IntegralSlack = 1e3;

    private const double LoosestIntegralTolerance = 1e-3;

    /// <summary>
    /// A quantity that has only been zero gets this part of its terms, or no step could cross where it comes on.
    /// </summary>
    private const double UnseenPart = 1e-3;

    /// <summary>Keeps 0/0 out of the error of a quantity that is zero throughout.</summary>
    private const double Tiny = 1e-250;

    private readonly FrozenField _field;
    private readonly EnsembleState _state;

    public FineTolerances(FrozenField field, EnsembleState state, double burstTolerance, bool? conserves)
    {
        _field = field;
        _state = state;
        double part = conserves switch
        {
            true => ConservativePart,
            false when state.IsIndependent => ChaoticPart,
            _ => RegularPart,
        };
        OfMotion = Math.Max(Tightest, Math.Min(burstTolerance, LoosestBurstTolerance) * part);
    }

    /// <summary>The error allowed in a step, as a part of a variable's motion.</summary>
    public double OfMotion { get; }

    /// <summary>
    /// The error allowed in a fast variable. It follows the motion, since the size of an angle or an offset says
    /// nothing.
    /// </summary>
    public double Allowed(int variable)
    {
        double size = _state.Sizes[variable];
        double motion = _state.Last is { } last
            ? Math.Clamp(StepsOfMotion * _state.Step * last.Rms[variable], LeastMotion * size, size)
            : size;
        return Math.Max(OfMotion * motion, RoundOff * size);
    }

    /// <summary>The largest error allowed in any fast variable, as a part of its size.</summary>
    public double LargestOfSize() => _field.Fast.Max(i => Allowed(i) / _state.Sizes[i]);

    /// <summary>The tolerances of every row of the field, for steps of about this size and round-off.</summary>
    public (double[] Absolute, double[] Relative) OfRows(double step, double[] scaleFloors, double[] roundOff)
    {
        double[] absolute = new double[_field.Rows];
        double[] relative = new double[_field.Rows];
        foreach (int i in _field.Fast)
        {
            absolute[i] = Allowed(i) + roundOff[i];

            // It takes over for a variable that outgrows its size within the segment.
            relative[i] = Math.Max(LeastMotion * OfMotion, RoundOff);
        }

        double ofIntegrals = Math.Min(IntegralSlack * OfMotion, LoosestIntegralTolerance);
        for (int k = 0; k < _field.Quantities.Length; k++)
        {
            int row = _field.Quantities[k];
            double scale = Math.Max(scaleFloors[k], _state.Last?.Rms[row] ?? 0);
            scale = scale > 0 ? scale : UnseenPart * _field.InitialTerms[row];
            absolute[row] = Tiny + (ofIntegrals * step * scale);
            relative[row] = ofIntegrals;
        }

        return (absolute, relative);
    }
}
