namespace FemCoarse.Tests.Support;

/// <summary>Seeded slips of the keyboard, for fuzzing readers.</summary>
internal static class Mutation
{
    private static readonly string[] Insertions =
        [.. "[]{}()\"'=,.;#+-*/^\\\n\t e0x_σ−".Select(c => c.ToString()), "**", "1e999", "nan", "sin(", "[[", "\"\"\"", "2147483648", "true", "\ud800", "[pi]\n"];

    /// <summary>How many cases a fuzzer tries. FEMCOARSE_FUZZ_CASES asks for a longer run.</summary>
    public static int Cases => int.TryParse(Environment.GetEnvironmentVariable("FEMCOARSE_FUZZ_CASES"), out int cases) ? cases : 4000;

    /// <summary>Requires that each changed text is read, or refused with a message; and that both happen.</summary>
    public static void Fuzz(string[] samples, Action<string> read)
    {
        var random = new Random(1);
        int refused = 0;
        for (int i = 0; i < Cases; i++)
        {
            string text = samples[i % samples.Length];
            for (int slips = random.Next(1, 4); slips > 0; slips--)
            {
                int at = random.Next(text.Length + 1);
                text = text.Remove(at, Math.Min(random.Next(3), text.Length - at)).Insert(at, random.Next(4) == 0 ? "" : Insertions[random.Next(Insertions.Length)]);
            }

            Exception? failure = Record.Exception(() => read(text));
            Assert.True(failure is null or InvalidInputException, $"{text}\n{failure}");
            refused += failure is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, Cases - 1);
    }

    /// <summary>The same for a binary file, with fewer cases, since each goes through the disk.</summary>
    public static void FuzzBytes(byte[] sample, Action<byte[]> read)
    {
        var random = new Random(1);
        int cases = Cases / 16;
        int refused = 0;
        for (int i = 0; i < cases; i++)
        {
            byte[] bytes = [.. sample];
            for (int slips = random.Next(1, 4); slips > 0; slips--)
            {
                bytes[random.Next(bytes.Length)] = (byte)random.GetItems([0, 1, 0x7F, 0xFF, random.Next(256)], 1)[0];
            }

            Exception? failure = Record.Exception(() => read(bytes));
            Assert.True(failure is null or InvalidInputException, $"Case {i}: {failure}");
            refused += failure is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, cases);
    }
}
