using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests;

/// <summary>The tool has no culture, but the library runs in its caller's.</summary>
public sealed class CultureTests
{
    [Fact]
    public void DecimalCommasChangeNoResultMessageOrFile()
    {
        var german = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (german.NumberFormat.NumberDecimalSeparator, german.NumberFormat.NumberGroupSeparator) = (",", ".");
        Assert.Equal(Results(CultureInfo.InvariantCulture), Results(german));
    }

    /// <summary>No run reaches every message, and the analyzers pass over interpolated strings.</summary>
    [Fact]
    public void NoMethodInterpolatesARealNumberInTheCallersCulture()
    {
        const BindingFlags Declared = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;
        Assert.True(InterpolatesReal(((Func<double, string>)(value => $"{value} s")).Method));
        Assert.Empty(typeof(ProblemFile).Assembly.GetTypes()
            .SelectMany(type => type.GetMembers(Declared).OfType<MethodBase>())
            .Where(InterpolatesReal)
            .Select(method => $"{method.DeclaringType}.{method.Name}"));
    }

    private static bool InterpolatesReal(MethodBase method)
    {
        const byte Call = 0x28, Reference = 0x0A, Generic = 0x2B;
        byte[] code = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        List<MethodBase> called = [];
        for (int i = 0; i + 4 < code.Length; i++)
        {
            if (code[i] == Call && code[i + 4] is Reference or Generic)
            {
                // Bytes that only look like a call do not resolve.
                _ = Record.Exception(() => called.Add(method.Module.ResolveMethod(BitConverter.ToInt32(code, i + 1))!));
            }
        }

        return !called.Exists(callee => callee.Name == "get_InvariantCulture") && called.Exists(callee =>
            callee.DeclaringType == typeof(DefaultInterpolatedStringHandler) && callee.IsGenericMethod
            && callee.GetGenericArguments().Intersect([typeof(double), typeof(float), typeof(double?)]).Any());
    }

    private static object[] Results(CultureInfo culture)
    {
        CultureInfo before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = culture;
        try
        {
            using var folder = new ScratchFolder();
            ProblemFile file = ProblemFile.Load(Repository.PathOf("examples/slow-manifold.toml"), new Dictionary<string, double> { ["mu"] = -0.075 });
            var solution = file.PiProblem.Solve(file.PiOptions with { Threads = 1 });
            solution.Save(folder["pi.h5"]);
            string refusal = Assert.Throws<InvalidInputException>(() => file.SlowFastProblem.With(schedule: new(1234.5, 1.5e-9))).Message;
            return [solution.Eigenvalues, solution.Warnings, File.ReadAllText(folder["pi.xdmf"]), file.SlowFastProblem.Simulate()["y"], refusal];
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }
}
