using FemCoarse.IO;
using FemCoarse.Reduction.Finding;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

public sealed class TrajectoryTableTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("t,x,y\n0,1.5,2\n1,3,4\n2,5,6\n")]
    [InlineData(",x,Time,y\n0,1.5,0,2\n1,3,1,4\n2,5,2,6\n")]
    [InlineData("\"\",\"t\",\"x\",\"y\"\n\"1\",0,1.5,2\n\"2\",1,3,4\n\"3\",2,5,6\n")]
    [InlineData("# t x y\n# t is in seconds\n0 1.5 2\n1 3 4\n2 5 6\n")]
    [InlineData("Measured over time\ntime (s);x;y;note\n0;1,5;2;good\n1;3;4;\n2;5;6;so so\n")]
    [InlineData("t\tx\ty\tempty\n2\t5\t6\t\n1\t3\t4\t\n0\t1.5\t2\t\n")]
    [InlineData("t,x,y\n0,1.5,2\n0.5,,7\n0.7,NaN,7\n,7,7\n1,3,4\n2,5,6\n")]
    [InlineData("run,t,x,y\n#1,0,1.5,2\n#1,1,3,4\n#1,2,5,6\n")]
    public void ReadsOneRunAsPeopleWriteIt(string table)
    {
        TrajectoryRecord record = Read(table);
        Assert.Equal(["x", "y"], record.Variables);
        Assert.Equal([0, 1, 2], record.Times.ToArray());
        Assert.Equal([1.5, 2, 3, 4, 5, 6], record.States.ToArray());
        Assert.Equal([0, 0, 0], record.Runs.ToArray());
    }

    [Theory]
    [InlineData("id,t,x\nleft,0,1\nright,0,3\nleft,1,2\nright,1,4\n")]
    [InlineData("t,x,Trajectory\n1,2,7\n0,1,7\n0,3,9\n1,4,9\n")]
    [InlineData("t,x\n0,1\n1,2\n\n0,3\n1,4\n")]
    public void TellsRunsApart(string table)
    {
        TrajectoryRecord record = Read(table);
        Assert.Equal([1, 2, 3, 4], record.States.ToArray());
        Assert.Equal([0, 0, 1, 1], record.Runs.ToArray());
    }

    [Fact]
    public void ACapitalTIsAVariableBesideTheTime() => Assert.Equal(["T", "p"], Read("T,p,t\n300,1,0\n301,2,1\n").Variables);

    [Fact]
    public void AColumnThatBeginsEmptyIsAVariable()
    {
        string early = string.Concat(Enumerable.Range(0, 300).Select(row => $"{row},1,\n"));
        Assert.Equal([2, 3], Read($"t,x,y\n{early}300,2,3\n").States.ToArray());
    }

    [Fact]
    public void NamesChooseTheColumns()
    {
        File.WriteAllText(_folder["run.csv"], "t,day,probe,a,b\n9,0,1,1,2\n9,0,2,3,4\n");
        TrajectoryRecord record = DataFile.ReadTrajectories(_folder["run.csv"], ["b", "t"], "day", "probe");
        Assert.Equal([2, 9, 4, 9], record.States.ToArray());
        Assert.Equal([0, 1], record.Runs.ToArray());
    }

    [Theory]
    [InlineData("", "has no header")]
    [InlineData("0,1,2\n1,2,3\n", "has no header")]
    [InlineData("x,y\n1,2\n", "has no column of times. Call it t or time, or name it as time in [data]. It has 'x', 'y'.")]
    [InlineData("t,note\n0,a\n", "no column of numbers")]
    [InlineData("t,x,x\n0,1,2\n", "'x' is the name of more than one")]
    [InlineData("t,x\n0,1\n1,2\n2,oops\n", "line 4: x is 'oops'")]
    [InlineData("t,x,y\n0,1,2\n1,2", "line 3: y is empty")]
    [InlineData("t,x\n0,1\n0,2\n", "both at the time 0")]
    [InlineData("t,x,y\n0,1,\n1,,2\n", "has no row with a value for each")]
    [InlineData("t,x,id,run\n0,1,1,1\n", "could tell the runs apart")]
    public void RefusesWithTheCause(string table, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => Read(table)).Message);

    private TrajectoryRecord Read(string table)
    {
        File.WriteAllText(_folder["run.csv"], table);
        return DataFile.ReadTrajectories(_folder["run.csv"]);
    }
}
