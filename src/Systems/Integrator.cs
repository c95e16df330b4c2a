namespace FemCoarse.Systems;

/// <summary>The method that follows a trajectory.</summary>
public enum Integrator
{
    /// <summary>Each of the other two wherever it is the quicker.</summary>
    Auto,

    /// <summary>Dormand and Prince's 5(4) pair. No step can be much longer than the fastest time scale.</summary>
    Explicit,

    /// <summary>The implicit Radau IIA method of order 5. Motion that has died out does not limit its steps.</summary>
    Stiff,
}
