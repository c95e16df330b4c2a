using System.Runtime.CompilerServices;
using static FemCoarse.Systems.Stepping.DormandPrinceTableau;
using static FemCoarse.Systems.Stepping.LaneKernels;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The right-hand side of a <see cref="LaneStepper{TField}"/>. It is a struct so that the call is direct.
/// </summary>
internal interface ILaneField
{
    /// <summary>Writes the rates of all lanes. The states are a scratch copy, which it may overwrite.</summary>
    void Evaluate(double time, Span<double> states, Span<double> rates);
}

/// <summary>
/// Steps many states together by the method of <see cref="DormandPrinceTableau"/>, one to a SIMD lane and all with one
/// step size, which the caller chooses from the error. Row <c>r</c> of lane <c>i</c> is at <c>r * lanes + i</c>. The
/// variables' rows may be followed by quadratures: rows that are integrated, but on which no rate depends.
/// One thread uses it.
/// </summary>
internal sealed unsafe class LaneStepper<TField>
    where TField : struct, ILaneField
{
    /// <summary>The arrays besides the stages' rates.</summary>
    private const int OtherArrays = 5;

    private readonly double[] _weights = PackedWeights();

    /// <summary>The time of each stage after the first, as a part of the step.</summary>
    private readonly double[] _nodes = Array.ConvertAll(StageWeights, row => row.Sum());
    private readonly TField _field;
    private readonly PinnedRows _memory;
    private readonly int _variablesLength;
    private readonly double* _state;
    private readonly double* _stage;
    private readonly double* _end;
    private readonly double* _absolute;
    private readonly double* _relative;
    private readonly double* _rates;

    public LaneStepper(TField field, int lanes, int variables, int quadratures = 0)
    {
        _field = field;
        _variablesLength = Simd.RoundUp(variables * lanes);
        Length = Simd.RoundUp((variables + quadratures) * lanes);
        _memory = new(OtherArrays + Stages, Length);
        _state = _memory.Row(0);
        _stage = _memory.Row(1);
        _end = _memory.Row(2);
        _absolute = _memory.Row(3);
        _relative = _memory.Row(4);
        _rates = _memory.Row(OtherArrays);
        Clear();
    }

    /// <summary>The length of each array: all rows, padded to whole registers.</summary>
    public int Length { get; }

    /// <summary>Where the next step starts. Call <see cref="Start"/> after changing it.</summary>
    public Span<double> State => new(_state, Length);

    /// <summary>The rates at <see cref="State"/>.</summary>
    public Span<double> Rates => new(_rates, Length);

    /// <summary>Where the last attempt ended.</summary>
    public Span<double> End => new(_end, Length);

    /// <summary>The rates at <see cref="End"/>.</summary>
    public Span<double> EndRates => new(_rates + ((Stages - 1) * Length), Length);

    /// <summary>The error allowed in each entry. It must be positive.</summary>
    public Span<double> AbsoluteTolerances => new(_absolute, Length);

    /// <summary>What is added to that, as a part of the entry's size at the end of the step.</summary>
    public Span<double> RelativeTolerances => new(_relative, Length);

    /// <summary>Forgets all states and tolerances.</summary>
    public void Clear()
    {
        _memory.Clear();

        // The padding's error is then 0/1, not 0/0.
        AbsoluteTolerances.Fill(1);
    }

    /// <summary>Evaluates the rates at <see cref="State"/>.</summary>
    public void Start(double time)
    {
        State.CopyTo(new(_stage, Length));
        _field.Evaluate(time, new(_stage, Length), Rates);
    }

    /// <summary>
    /// Tries a step. It returns the largest error in units of its tolerance, or NaN if anything is not finite.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Attempt(double time, double size)
    {
        double error;
        fixed (double* weights = _weights)
        {
            // Stage s has s weights, and they follow those of the stages before it.
            EvaluateStage<One>(time, size, weights);
            EvaluateStage<Two>(time, size, weights + 1);
            EvaluateStage<Three>(time, size, weights + 3);
            EvaluateStage<Four>(time, size, weights + 6);
            EvaluateStage<Five>(time, size, weights + 10);
            EvaluateStage<Six>(time, size, weights + 15);
            Simd.Run<double, LargestError>(new(_end, _rates, Length, weights + 21, size, _absolute, _relative, &error));
        }

        return error;
    }

    /// <summary>Whether one entry failed the last attempt, which was of this size.</summary>
    public bool Failed(int entry, double size)
    {
        double error = 0;
        for (int stage = 0; stage < Stages; stage++)
        {
            error += size * ErrorWeights[stage] * _rates[(stage * Length) + entry];
        }

        double allowed = _absolute[entry] + (_relative[entry] * Math.Abs(_end[entry]));
        return !(Math.Abs(error) <= allowed && double.IsFinite(_end[entry]));
    }

    /// <summary>Takes the last attempt. A caller may instead make these two copies within a pass of its own.</summary>
    public void Accept()
    {
        End.CopyTo(State);
        EndRates.CopyTo(Rates);
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void EvaluateStage<TStage>(double time, double size, double* weights)
        where TStage : struct, IConstant
    {
        // Only the last stage, which is the step's result, needs the quadratures.
        bool isLast = TStage.Value == Stages - 1;
        double* result = isLast ? _end : _stage;
        int length = isLast ? Length : _variablesLength;
        Simd.Run<double, StageState<TStage>>(new(_state, _rates, Length, weights, size, result, length));
        if (isLast)
        {
            new Span<double>(_end, _variablesLength).CopyTo(new(_stage, _variablesLength));
        }

        double stageTime = time + (_nodes[TStage.Value - 1] * size);
        _field.Evaluate(stageTime, new(_stage, Length), new(_rates + (TStage.Value * Length), Length));
    }
}
