using FemCoarse.IO.Hdf5;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>
/// A formula in an HDF5 file, as steps that each apply an operation to earlier ones. The last is its value. Unlike its
/// text, this needs no parameters or definitions. The names of the operations are part of the format.
/// </summary>
internal static class FormulaSteps
{
    private const int NoOperand = -1;

    public static string NameOf(Operation operation) => operation.ToString().ToLowerInvariant();

    public static H5Group Describe(Expression formula)
    {
        List<Expression> steps = Expression.InEvaluationOrder([formula]);
        Dictionary<Expression, int> indices = steps.Index().ToDictionary(step => step.Item, step => step.Index);
        int IndexOf(Expression? operand) => operand is null ? NoOperand : indices[operand];
        return new H5Group
        {
            ["operations"] = steps.Select(step => NameOf(step.Operation)).ToArray(),
            ["left"] = steps.Select(step => IndexOf(step.Left)).ToArray(),
            ["right"] = steps.Select(step => IndexOf(step.Right)).ToArray(),
            ["values"] = steps.Select(step => step.Value).ToArray(),
        };
    }

    public static FormulaCoefficient Read(IH5Group group, int dimension)
    {
        string[] names = Hdf5Reader.Texts(group, "operations");
        int[] left = Hdf5Reader.Numbers<int>(group, "left", names.Length);
        int[] right = Hdf5Reader.Numbers<int>(group, "right", names.Length);
        double[] values = Hdf5Reader.Numbers<double>(group, "values", names.Length);
        Dictionary<string, Operation> operations = Enum.GetValues<Operation>().ToDictionary(NameOf);
        List<Expression> steps = [];
        for (int step = 0; step < names.Length; step++)
        {
            double value = values[step];
            steps.Add(operations[names[step]] switch
            {
                Operation.Constant => Expression.Constant(value),
                Operation.Variable when value >= 0 && value < dimension => Expression.Variable((int)value),
                Operation.Variable => throw new InvalidDataException("its region uses a variable that it lacks."),
                <= Operation.When and var binary => Expression.Apply(binary, steps[left[step]], steps[right[step]]),
                var unary => Expression.Apply(unary, steps[left[step]]),
            });
        }

        return new FormulaCoefficient([steps[^1]]);
    }
}
