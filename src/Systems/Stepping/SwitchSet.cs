using FemCoarse.Systems.Expressions;

namespace FemCoarse.Systems.Stepping;

/// <summary>The switches of some equations, compiled with their gradients. It is immutable.</summary>
internal sealed class SwitchSet
{
    private readonly Switch[] _switches;
    private readonly CompiledExpressions _arguments;

    public SwitchSet(IReadOnlyList<Expression> equations, int dimension)
    {
        _switches = Switch.Find(equations);
        Expression[] arguments = Array.ConvertAll(_switches, found => found.Argument);
        _arguments = new(arguments, dimension);
        Gradients = arguments.Length == 0 ? new([], [], (_, _, _) => { }) : SparseJacobian.OfFormulas(arguments, dimension);
    }

    public int Count => _switches.Length;

    /// <summary>A row for each switch.</summary>
    public SparseJacobian Gradients { get; }

    public void Evaluate(ReadOnlySpan<double> state, Span<double> arguments) => _arguments.Evaluate(state, arguments);

    /// <summary>A number that is the same for two values of a switch's argument if it does not jump between them.</summary>
    public double Side(int index, double argument) =>
        _switches[index].AtEveryInteger ? Math.Floor(argument) : Operation.Sign.Apply(argument, 0);

    /// <summary>The nearest value of the argument at which a switch jumps.</summary>
    public double NearestLevel(int index, double argument) => _switches[index].AtEveryInteger ? Math.Round(argument) : 0;

    /// <summary>The one that an argument meets next, if it keeps its speed. One behind it if there is none.</summary>
    public double LevelAhead(int index, double argument, double speed)
    {
        double ahead = speed > 0 ? Math.Ceiling(argument) : Math.Floor(argument);
        return _switches[index].AtEveryInteger ? ahead : 0;
    }

    /// <summary>The gradient of the first switch that lies between two states, at the first of them. Null if there is none.</summary>
    public double[]? NormalBetween(double[] from, double[] to)
    {
        double[] first = new double[Count];
        double[] second = new double[Count];
        Evaluate(from, first);
        Evaluate(to, second);
        int crossed = Enumerable.Range(0, Count).FirstOrDefault(index => Side(index, first[index]) != Side(index, second[index]), -1);
        if (crossed < 0)
        {
            return null;
        }

        double[] slopes = new double[Gradients.Count];
        Gradients.Evaluate(from, [], slopes);
        double[] normal = new double[from.Length];
        foreach (int entry in EntriesOf(crossed))
        {
            normal[Gradients.Columns[entry]] = slopes[entry];
        }

        return normal;
    }

    /// <summary>The variables on which a switch depends.</summary>
    public IEnumerable<int> VariablesOf(int index) => EntriesOf(index).Select(entry => Gradients.Columns[entry]);

    /// <summary>Where a switch's gradient stands among the <see cref="Gradients"/>.</summary>
    public IEnumerable<int> EntriesOf(int index) => Enumerable.Range(0, Gradients.Count).Where(entry => Gradients.Rows[entry] == index);
}
