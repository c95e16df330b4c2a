using FemCoarse.IO.Tables;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

public sealed class PointTableTests
{
    [Theory]
    [InlineData("x,y\n1.5,-2\n3,0.125\n")]
    [InlineData("1.5,-2\n3,0.125")]
    [InlineData("id,y,note,x\n1,-2,\"a, \"\"b\"\"\nc\",1.5\n2,0.125,5\" pipe,3")]
    [InlineData("\"X\", \"Y\"\r\n\"1.5\", −2\r\n\r\n,\r\n3e0, 1.25D-1,\r\n")]
    [InlineData("sep=;\nx;y\n1,5;-2\n3;0,125")]
    [InlineData("x\ty\n\"1,500\"\t-2\n3\t0,125")]
    [InlineData("1,5 -2\n3 0,125")]
    [InlineData("  1.5    -2\n  3   0.125")]
    [InlineData("# y x\n-2 1.5\n# a remark\n0.125 3")]
    [InlineData("Points in x and y\n\ny,x\n-2,1.5\n0.125,3")]
    [InlineData("id,x,y\n#1,1.5,-2\n# a remark\n#2,3,0.125")]
    [InlineData("Probe points of run 7\n1.5,-2\n3,0.125")]
    public void ReadsTablesAsPeopleSaveThem(string table) => Assert.Equal([1.5, -2, 3, 0.125], Read(table));

    [Theory]
    [InlineData("x,z\n1,2", "line 1: the header 'x,z' has no column 'y'")]
    [InlineData("a,b\n1,2", "has no column 'x'")]
    [InlineData("x,y,x\n1,2,3", "more than one column is called 'x'")]
    [InlineData("1,2,3", "line 1: the row has 3 numbers")]
    [InlineData("1,oops\n1,2", "line 1: '1,oops' is neither a header nor a row of numbers")]
    [InlineData("x,y\n1,5,2,5", "line 2: the row has 4 cells, not 2")]
    [InlineData("x,y\n1,2\n\n3", "line 4: y is empty")]
    [InlineData("x,y\n1,NaN", "line 2: y is 'NaN', not a finite number")]
    [InlineData("x,y\n#N/A,2", "line 2: x is '#N/A'")]
    [InlineData("x,y\n\"1,234\",2", "may mark decimals or thousands")]
    [InlineData("x;y\n1,5;1.234", "other numbers mark decimals with ','")]
    [InlineData("x y z\n1 2", "the row has 2 cells, not 3")]
    [InlineData("x,y\n1,\"2", "a quote is not closed")]
    [InlineData("", "has no header that names x, y")]
    public void NamesWhatIsWrongOrAmbiguous(string table, string message) => Assert.Contains(message, Assert.Throws<InvalidInputException>(() => Read(table)).Message);

    [Fact]
    public void TellsApartNamesThatDifferInCase() => Assert.Equal([2, 1], Read("X,x\n1,2", "x", "X"));

    [Fact]
    public void ReadsNoFurtherThanItMust()
    {
        using var text = new StringReader(string.Concat(Enumerable.Repeat("1,2\n", 1000)));
        Assert.True(new PointReader(text, "p.csv", ["x", "y"]).TryRead(new double[2]));
        Assert.NotNull(text.ReadLine());
    }

    [Fact]
    public void WhatIsWrittenReadsBackExactly()
    {
        var random = new Random(1);
        double[] numbers = [double.MinValue, -2.2250738585072014E-308, .. Enumerable.Range(0, 998).Select(_ => Math.ScaleB(random.NextDouble() - 0.5, random.Next(-99, 99)))];
        using var text = new StringWriter();
        var table = new CsvWriter(text, ["a, \"b\"", "c"]);
        foreach (double[] row in numbers.Chunk(2))
        {
            table.WriteRow(row);
        }

        Assert.Equal(numbers, Read(text.ToString(), "a, \"b\"", "c"));
    }

    [Fact]
    public void ANameIsNeverWrittenAsAFormula()
    {
        using var text = new StringWriter();
        _ = new CsvWriter(text, ["=1+1", "x"]);
        Assert.Equal("'=1+1,x\n", text.ToString());
    }

    [Fact]
    public void AMistypedTableGivesPointsOrAMessage() => Mutation.Fuzz(["Title\nx,y,note\n1.5,2,\"a\"\n3,4,b", "1,5;2\n3;4", "# x y\n1 2"], text => Read(text));

    private static List<double> Read(string table, params string[] variables)
    {
        var reader = new PointReader(new StringReader(table), "p.csv", variables is [] ? ["x", "y"] : variables);
        List<double> numbers = [];
        for (double[] point = new double[2]; reader.TryRead(point);)
        {
            numbers.AddRange(point);
        }

        return numbers;
    }
}
