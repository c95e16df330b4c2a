namespace FemCoarse.Solvers;

/// <summary>A symmetric positive definite approximation of a matrix's inverse. Single precision is ample for one.</summary>
internal interface IPreconditioner
{
    /// <summary>Both arguments are a <see cref="Panel"/>. The residual is left as it is.</summary>
    void Apply(Buffer<float> residual, Buffer<float> correction);
}
