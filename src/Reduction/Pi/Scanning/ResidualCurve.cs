namespace FemCoarse.Reduction.Pi.Scanning;

/// <summary>The lowest residual at the rates solved so far. It finds its minima, and the rates to solve next.</summary>
internal sealed class ResidualCurve(ScanRange range)
{
    /// <summary>
    /// Of minima and predictions that are not exact, only the deepest are pursued: round-off can make any number of them.
    /// </summary>
    private const int MostInexact = 12;

    /// <summary>A prediction is worth a solve if its residual is below this part of the curve's there.</summary>
    private const double PromisingDepth = 0.5;

    /// <summary>A minimum that is not exact has no sharp place, so it is found to this part of its residual.</summary>
    private const double InexactPrecision = 1e-3;

    /// <summary>A parabola is trusted when its outer points are within this many times the precision wanted.</summary>
    private const double TrustedWidth = 100;

    /// <summary>A parabola creeps if one neighbour is this many times as far as the other.</summary>
    private const double Lopsided = 10;

    /// <summary>Two minima are one unless the residual between them is so many times the higher.</summary>
    private const double Prominence = 1.02;

    /// <summary>By ascending b.</summary>
    public List<ScanSample> Samples { get; private set; } = [];

    private IEnumerable<(ScanSample Left, ScanSample Right)> Intervals => Samples.Zip(Samples.Skip(1));

    public void Add(IEnumerable<ScanSample> solved) => Samples = [.. Samples.Concat(solved).OrderBy(sample => sample.B)];

    /// <summary>
    /// Those of some rates that are in the range, and differ from each other and from all that were solved.
    /// </summary>
    public List<double> Unsolved(IEnumerable<double> rates)
    {
        List<double> wanted = [];
        foreach (double b in rates)
        {
            bool IsSame(double other) => Math.Abs(other - b) < range.Resolution / 2;
            if (range.Contains(b) && !Samples.Exists(sample => IsSame(sample.B)) && !wanted.Exists(IsSame))
            {
                wanted.Add(b);
            }
        }

        return wanted;
    }

    /// <summary>The dips that the modes at the ends of each interval predict within it.</summary>
    public IEnumerable<ScanPoint> PredictedDips()
    {
        foreach ((ScanSample left, ScanSample right) in Intervals)
        {
            // The residual changes no faster than b, so a deep dip needs room.
            if (left.Residual + right.Residual > 2 * (right.B - left.B))
            {
                continue;
            }

            foreach (ScanPoint guess in RitzRates.Predict([.. left.Modes, .. right.Modes]))
            {
                if (guess.B > left.B && guess.B < right.B)
                {
                    yield return guess;
                }
            }
        }
    }

    /// <summary>
    /// The rates of the predictions that lie well below the curve so far, and not at a minimum that is known.
    /// </summary>
    public List<double> Promising(IEnumerable<ScanPoint> predictions)
    {
        List<double> chosen = [];
        foreach (ScanPoint guess in predictions.OrderBy(guess => guess.Residual))
        {
            int next = Samples.FindIndex(sample => sample.B > guess.B);
            if (next < 1)
            {
                continue;
            }

            ScanSample left = Samples[next - 1];
            ScanSample right = Samples[next];
            double uncertainty = Math.Max(guess.Residual, range.Separation);
            bool IsNear(double b) => Math.Abs(b - guess.B) < uncertainty;
            bool known = (IsExact(left) && IsNear(left.B)) || (IsExact(right) && IsNear(right.B)) || chosen.Exists(IsNear);

            double level = double.Lerp(left.Residual, right.Residual, (guess.B - left.B) / (right.B - left.B));
            bool deep = guess.Residual < PromisingDepth * level && chosen.Count < MostInexact;
            if (!known && (deep || range.IsExact(guess.Residual)))
            {
                chosen.Add(guess.B);
            }
        }

        return chosen;
    }

    /// <summary>Without a point between them, two exact rates would look like a whole range.</summary>
    public IEnumerable<double> BetweenExactRates()
    {
        foreach ((ScanSample left, ScanSample right) in Intervals)
        {
            if (IsExact(left) && IsExact(right) && right.B - left.B > 2 * range.Separation)
            {
                yield return (left.B + right.B) / 2;
            }
        }
    }

    /// <summary>All exact minima and the deepest others, by ascending residual.</summary>
    public ScanSample[] Minima()
    {
        ScanSample[] minima = [.. Samples.Where((_, index) => IsMinimum(index))];
        return [.. minima.OrderBy(sample => sample.Residual).Take(minima.Count(IsExact) + MostInexact)];
    }

    /// <summary>
    /// Near a minimum the squared residual is a parabola in b. Returns the minimum's own b once that is final.
    /// </summary>
    public double NextGuess(ScanSample best)
    {
        if (IsExact(best))
        {
            return best.B;
        }

        int index = Samples.IndexOf(best);
        ScanSample left = Samples[index - 1];
        ScanSample right = Samples[index + 1];
        double before = best.B - left.B;
        double after = right.B - best.B;
        double fall = (Square(left.Residual) - Square(best.Residual)) / before;
        double rise = (Square(right.Residual) - Square(best.Residual)) / after;
        double toVertex = ((fall * after) - (rise * before)) / (2 * (fall + rise));

        double precision = Math.Max(range.Resolution, InexactPrecision * best.Residual);
        double far = Math.Max(before, after);
        bool atVertex = Math.Abs(toVertex) < precision;
        if (atVertex && far < TrustedWidth * precision)
        {
            return best.B;
        }

        if (!atVertex && far <= Lopsided * Math.Min(before, after))
        {
            return best.B + toVertex;
        }

        // Bring the far neighbour in: to beyond the vertex, and by at least a half.
        double distance = Math.Max(2 * Math.Abs(toVertex), Math.Sqrt(before * after) / 4);
        return best.B + Math.CopySign(Math.Min(distance, far / 2), after - before);
    }

    private static double Square(double value) => value * value;

    private bool IsExact(ScanSample sample) => range.IsExact(sample.Residual);

    private bool IsMinimum(int index)
    {
        ScanSample own = Samples[index];
        if (IsExact(own))
        {
            // Two exact rates may be neighbours. Round-off may split one into several, of which 0 or the deepest stands.
            IEnumerable<ScanSample> same = Samples.Where(other => Math.Abs(other.B - own.B) < range.Separation);
            return ReferenceEquals(own, same.MinBy(other => other.B == 0 ? -1 : other.Residual));
        }

        bool inner = index > 0 && index + 1 < Samples.Count;
        return inner && IsProminent(index, way: -1) && IsProminent(index, way: 1);
    }

    /// <summary>
    /// Whether the curve rises clearly on one side of a sample before it falls below it. Round-off ripples a flat
    /// bottom.
    /// </summary>
    private bool IsProminent(int index, int way)
    {
        double own = Samples[index].Residual;
        for (int next = index + way; next >= 0 && next < Samples.Count; next += way)
        {
            if (Samples[next].Residual <= own || Samples[next].Residual > Prominence * own)
            {
                return Samples[next].Residual > own;
            }
        }

        return true;
    }
}
