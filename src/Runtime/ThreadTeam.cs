using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace FemCoarse.Runtime;

/// <summary>
/// The threads of one solve. A solve runs thousands of parallel loops of under a millisecond each, so workers spin
/// between loops instead of sleeping, and each starts on the same share of every loop, which its cache still holds.
/// </summary>
internal sealed class ThreadTeam : IDisposable
{
    /// <summary>
    /// Counters this many ints apart share no cache line, nor a pair of lines that are fetched together.
    /// </summary>
    private const int CounterSpacing = 32;

    /// <summary>The length of one pause, in the processor's spin instructions.</summary>
    private const int SpinsPerPause = 4;

    /// <summary>An idle worker sleeps after 2 ms, which is longer than the gaps between the loops of a solve.</summary>
    private static readonly long TicksBeforeSleep = Stopwatch.Frequency / 500;

    /// <summary>After 0.1 ms it offers its core, since the thread that it awaits may be waiting for that.</summary>
    private static readonly long TicksBeforeYield = TicksBeforeSleep / 20;

    private readonly object _gate = new();
    private volatile ParallelLoop? _current;
    private volatile bool _disposed;
    private int _sleepers;

    public ThreadTeam(int size, CancellationToken cancellation = default)
    {
        Size = size;
        Cancellation = cancellation;
        for (int worker = 1; worker < size; worker++)
        {
            new Thread(Work) { IsBackground = true, Name = "FemCoarse worker" }.UnsafeStart(worker);
        }
    }

    public int Size { get; }

    /// <summary>Checked before every task.</summary>
    public CancellationToken Cancellation { get; }

    /// <summary>
    /// Counts the loops started, so that a worker can tell that what it cached in an earlier one is stale.
    /// </summary>
    public long Epoch { get; private set; }

    /// <summary>
    /// The part of <c>0..count</c> that the <paramref name="part"/>-th of <paramref name="parts"/> takes.
    /// </summary>
    public static (int Start, int End) Share(int count, int parts, int part) =>
        ((int)((long)count * part / parts), (int)((long)count * (part + 1) / parts));

    /// <summary>
    /// Runs <c>body(task, worker)</c> for every task, and returns when all are done. Loops do not nest.
    /// </summary>
    public void For(int tasks, Action<int, int> body)
    {
        Epoch++;
        if (Size == 1 || tasks <= 1)
        {
            for (int task = 0; task < tasks; task++)
            {
                Cancellation.ThrowIfCancellationRequested();
                body(task, 0);
            }

            return;
        }

        var loop = new ParallelLoop(this, tasks, body);
        _current = loop;

        // A worker that is falling asleep must either see the new loop, or be seen as a sleeper.
        Interlocked.MemoryBarrier();
        if (Volatile.Read(ref _sleepers) > 0)
        {
            Wake();
        }

        loop.TakePart(0);
        loop.Wait();
    }

    /// <summary>Creates one object for each worker, to hold its scratch memory.</summary>
    public T[] PerWorker<T>(Func<T> create)
    {
        var items = new T[Size];
        for (int worker = 0; worker < Size; worker++)
        {
            items[worker] = create();
        }

        return items;
    }

    public void Dispose()
    {
        _disposed = true;
        Wake();
    }

    private static void Pause(long since)
    {
        if (Stopwatch.GetTimestamp() - since < TicksBeforeYield || !Thread.Yield())
        {
            Thread.SpinWait(SpinsPerPause);
        }
    }

    private void Wake()
    {
        lock (_gate)
        {
            Monitor.PulseAll(_gate);
        }
    }

    private void Work(object? worker)
    {
        ParallelLoop? done = null;
        long idleSince = Stopwatch.GetTimestamp();
        while (!_disposed)
        {
            if (_current is { } loop && loop != done)
            {
                loop.TakePart((int)worker!);
                done = loop;
                idleSince = Stopwatch.GetTimestamp();
            }
            else if (Stopwatch.GetTimestamp() - idleSince < TicksBeforeSleep)
            {
                Pause(idleSince);
            }
            else
            {
                SleepUntilLoopAfter(done);
            }
        }
    }

    private void SleepUntilLoopAfter(ParallelLoop? done)
    {
        lock (_gate)
        {
            Interlocked.Increment(ref _sleepers);
            while (_current == done && !_disposed)
            {
                Monitor.Wait(_gate);
            }

            Interlocked.Decrement(ref _sleepers);
        }
    }

    private sealed class ParallelLoop(ThreadTeam team, int tasks, Action<int, int> body)
    {
        private readonly int[] _claimed = new int[team.Size * CounterSpacing];
        private int _finished;
        private Exception? _failure;

        /// <summary>Works through the worker's own share, then helps with the others'.</summary>
        [MethodImpl(Simd.Hot)]
        public void TakePart(int worker)
        {
            for (int turn = 0; turn < team.Size; turn++)
            {
                int owner = (worker + turn) % team.Size;
                (int start, int end) = Share(tasks, team.Size, owner);
                for (int task = start + Claim(owner); task < end; task = start + Claim(owner))
                {
                    Run(task, worker);
                }
            }
        }

        public void Wait()
        {
            long since = Stopwatch.GetTimestamp();
            while (Volatile.Read(ref _finished) < tasks)
            {
                Pause(since);
            }

            if (_failure is not null)
            {
                ExceptionDispatchInfo.Throw(_failure);
            }
        }

        /// <summary>Takes the next task of a worker's share, counted from the start of that share.</summary>
        [MethodImpl(Simd.Inline)]
        private int Claim(int owner) => Interlocked.Increment(ref _claimed[owner * CounterSpacing]) - 1;

        private void Run(int task, int worker)
        {
            try
            {
                if (_failure is null)
                {
                    team.Cancellation.ThrowIfCancellationRequested();
                    body(task, worker);
                }
            }
            catch (Exception failure)
            {
                Interlocked.CompareExchange(ref _failure, failure, null);
            }

            Interlocked.Increment(ref _finished);
        }
    }
}
