using System.Numerics;
using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// Checks the two conditions of Tikhonov's theorem along a run: that the branch attracts the fast flow, and that this
/// flow is fast. The growth is the largest real part of an eigenvalue of J.
/// </summary>
internal sealed class StabilityMonitor(BranchCurve curve, RunRecorder recorder)
{
    /// <summary>Dear eigenvalues are taken this many times in a run, and at jumps.</summary>
    private const int DearSamples = 32;

    /// <summary>
    /// Only the slowest are taken then, but for once in this many samples. If the others matter there, all are from then on.
    /// </summary>
    private const int SamplesPerWholeSpectrum = 10;

    // The bisections that locate a change of stability.
    private const int CheapHalvings = 40;
    private const int DearHalvings = 6;

    /// <summary>The growth is 0 at a fold, so it is taken at this part of the way there.</summary>
    private const double ShortOfFold = 0.999;

    /// <summary>A lag of this part of the scales is no small correction.</summary>
    private const double LongLag = 0.05;

    // The parts of the run for which a condition may fail with no warning. Both always fail for a moment before a fold.
    private const double MostLaggingPart = 0.2;
    private const double MostUnsettledPart = 0.1;

    /// <summary>A brief growth moves nothing, unless it multiplies a disturbance by e to this power.</summary>
    private const double MostGrowthExponent = 1;

    private readonly FastEquations _equations = curve.Equations;
    private readonly double _end = curve.Problem.Schedule.End;
    private double _time;
    private double _sampleTime;
    private double _nextWholeSpectrum;
    private bool _needsWholeSpectrum;
    private double _growth;

    /// <summary>The sign of the last growth that had one.</summary>
    private int _growthSign;
    private double _largestGrowth = double.NegativeInfinity;
    private double _growthExponent;
    private double _unsettledTime;
    private double _laggingTime;
    private string _laggard = "";
    private double? _firstUnsettled;
    private double? _firstRepelling;

    private bool IsCheap => _equations.Fast.Length <= LinearStability.MostCheapVariables;

    /// <summary>At a point or, for a large system, at the last sample.</summary>
    public double Growth(double[] point) => IsCheap ? Leading(point).Real : _growth;

    /// <summary>Starts on a branch.</summary>
    public void Begin(double[] point)
    {
        _time = curve.TimeOf(point);
        _sampleTime = _time;
        _growth = Leading(point).Real;
        _growthSign = SignOr(0, _growth);
    }

    /// <summary>
    /// Takes a step to a point. If it crossed a singular point, that was at <paramref name="singularPlace"/>.
    /// </summary>
    public void Pass(Arc arc, double[] point, ArcEnd end, double singularPlace)
    {
        double from = _time;
        double to = curve.TimeOf(point);
        double growthBefore = _growth;
        double changeTime = to;
        if (end == ArcEnd.Crossed)
        {
            Begin(point);
            changeTime = curve.TimeOf(arc.At(singularPlace));
        }
        else if (IsCheap || to >= _sampleTime + (_end / DearSamples))
        {
            // A change of stability may come in the same step as a fold.
            arc = end == ArcEnd.Folded ? arc with { Reach = ShortOfFold * arc.Reach } : arc;
            _sampleTime = to;
            _growth = Leading(arc.At(arc.Reach)).Real;
            if (_growth * _growthSign < 0)
            {
                changeTime = RecordChange(arc);
            }

            _growthSign = SignOr(_growthSign, _growth);
        }

        Accumulate(from, changeTime, growthBefore);
        Accumulate(changeTime, to, _growth);
        _time = to;
        (double lag, double[] ofEach) = Lag(arc.At(arc.Reach / 2));
        if (lag > LongLag)
        {
            _laggard = _equations.NameOfLargest(ofEach);
            _laggingTime += Math.Min(to, _end) - Math.Min(from, _end);
        }
    }

    /// <summary>Records the figures and warnings.</summary>
    /// <param name="atRest">Whether the run is on H = 0. Elsewhere the eigenvalues tell nothing about the fine flow.</param>
    public void Report(bool atRest)
    {
        double duration = Math.Min(_time, _end);
        double unsettledPart = duration > 0 ? _unsettledTime / duration : 0;
        recorder.Figures["largest_growth"] = duration > 0 ? _largestGrowth : _growth;
        recorder.Figures["unsettled_part"] = unsettledPart;

        bool matters = _growthExponent > MostGrowthExponent || unsettledPart > MostUnsettledPart;
        if (atRest && matters && (_firstRepelling ?? _firstUnsettled) is double first)
        {
            recorder.DoubtsSplit |= _largestGrowth * _end < 1;
            string how = _largestGrowth > 0 ? "repels the fast flow" : "damps the fast flow too weakly, if at all,";
            recorder.Warnings.Add(
                $"The branch {how} for {Percent(unsettledPart)} of the run, from t = {Wording.Number(first)}. "
                + "The fast flow does not settle on it there, so the DAE is not the fine system's limit. "
                + "The mean of a variable may still be near the branch, "
                + "but the mean of a nonlinear observable or slow rate is wrong. Use pta.");
        }

        if (_laggingTime > MostLaggingPart * duration)
        {
            recorder.DoubtsSplit = true;
            recorder.Warnings.Add(
                $"The fast variables are not much faster than the slow ones: for {Percent(_laggingTime / duration)} "
                + $"of the run they would lag the branch by over {Percent(LongLag)} of their size, {_laggard} the most.");
        }
    }

    private static string Percent(double part) => Wording.Number(100 * part, 3) + "%";

    private static int SignOr(int otherwise, double value) => Math.Abs(value) > 0 ? Math.Sign(value) : otherwise;

    private Complex Leading(double[] point)
    {
        if (IsCheap || _needsWholeSpectrum)
        {
            return _equations.LeadingEigenvalue(point);
        }

        Complex ofSlowest = _equations.LeadingOfSlowest(point);
        if (curve.TimeOf(point) < _nextWholeSpectrum)
        {
            return ofSlowest;
        }

        Complex ofAll = _equations.LeadingEigenvalue(point);
        _nextWholeSpectrum = curve.TimeOf(point) + (SamplesPerWholeSpectrum * _end / DearSamples);
        _needsWholeSpectrum = ofAll.Real > ofSlowest.Real + (Math.Abs(ofSlowest.Real) / 2);
        return ofAll;
    }

    /// <summary>
    /// How far the branch moves in the fast flow's own time. The lag J⁻¹ f' alone would count a variable that is itself
    /// only a lag.
    /// </summary>
    private (double Size, double[] OfEach) Lag(double[] point)
    {
        double[] velocity = _equations.Velocity(point);
        double[] lag = _equations.Solve(velocity);
        double lagSize = _equations.Norm(lag);
        double responseTime = _equations.Norm(_equations.Solve(lag)) / lagSize;
        return (Math.Min(lagSize, _equations.Norm(velocity) * responseTime), lag);
    }

    /// <summary>Locates the change of stability in a step, and returns its time.</summary>
    private double RecordChange(Arc arc)
    {
        int halvings = IsCheap ? CheapHalvings : DearHalvings;
        double[] point = arc.At(arc.LastWhere(trial => Leading(trial).Real * _growthSign > 0, halvings));
        double time = curve.TimeOf(point);
        if (time > curve.Duration)
        {
            return time;
        }

        bool loses = _growthSign < 0;
        double[] unstableEnd = arc.At(loses ? arc.Reach : 0);
        double frequency = Leading(unstableEnd).Imaginary > 0 ? Leading(point).Imaginary : 0;
        string where = $"{(IsCheap ? "at" : "at or shortly before")} {_equations.Describe(point)}";
        string what = $"The branch {(loses ? "loses" : "gains")} stability {where}";
        recorder.Events.Add(frequency > 0
            ? new(time, "hopf", $"{what}, by an oscillation of period {Wording.Number(2 * Math.PI / frequency, 4)}.")
            : new(time, "stability", $"{what}."));
        return time;
    }

    /// <summary>Counts an interval with one growth, as far as it is before the end.</summary>
    private void Accumulate(double from, double to, double growth)
    {
        double length = Math.Min(to, _end) - from;
        if (length <= 0)
        {
            return;
        }

        _largestGrowth = double.MaxNumber(_largestGrowth, growth);

        // A decay that takes longer than the whole run is none.
        if (growth * _end > -1)
        {
            _unsettledTime += length;
            _growthExponent += Math.Max(growth, 0) * length;
            _firstUnsettled ??= from;
            _firstRepelling ??= growth > 0 ? from : null;
        }
    }
}
