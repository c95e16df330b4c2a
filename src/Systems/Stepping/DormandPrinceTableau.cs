namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The coefficients of Dormand and Prince's 5(4) pair and of its continuous extension of order 4, as in Hairer, Nørsett
/// and Wanner, Solving Ordinary Differential Equations I, II.5 and II.6. The last stage is at the step's result, so its
/// rate is also the first of the next step.
/// </summary>
internal static class DormandPrinceTableau
{
    public const int Stages = 7;

    /// <summary>The power of the step size in the error estimate.</summary>
    public const int ErrorOrder = 5;

    /// <summary>The method is stable while a step times the fastest rate of decay is below this.</summary>
    public const double StableReach = 3.3;

    /// <summary>For each stage after the first, the weights of the earlier stages' rates in its state.</summary>
    public static readonly double[][] StageWeights =
    [
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];

    public static readonly double[] ErrorWeights =
        [71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40];

    /// <summary>The weights of the quartic term of a <see cref="DenseStep"/>.</summary>
    public static readonly double[] DenseWeights =
    [
        -12715105075.0 / 11282082432, 0, 87487479700.0 / 32700410799, -10690763975.0 / 1880347072,
        701980252875.0 / 199316789632, -1453857185.0 / 822651844, 69997945.0 / 29380423,
    ];
}
