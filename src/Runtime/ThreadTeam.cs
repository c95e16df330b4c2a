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
    private const int CounterSpacing = 32;
    private static readonly long SpinTicks = Stopwatch.Frequency / 500;

    private readonly object _gate = new();
    private volatile Loop? _current;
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

    /// <summary>Counts the loops started, so that a worker can tell that what it cached in an earlier one is stale.</summary>
    public long Epoch { get; private set; }

    /// <summary>The part of <c>0..count</c> that the <paramref name="part"/>-th of <paramref name="parts"/> takes.</summary>
    public static (int Start, int End) Share(int count, int parts, int part) =>
        ((int)((long)count * part / parts), (int)((long)count * (part + 1) / parts));

    /// <summary>Runs <c>body(task, worker)</c> for every task, and returns when all are done. Loops do not nest.</summary>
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

        var loop = new Loop(this, tasks, body);
        _current = loop;
        Interlocked.MemoryBarrier();
        if (Volatile.Read(ref _sleepers) > 0)
        {
            Wake();
        }

        loop.Join(0);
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
        // Past the first moments, the thread that is awaited may itself be waiting for this core.
        if (Stopwatch.GetTimestamp() - since < SpinTicks / 20 || !Thread.Yield())
        {
            Thread.SpinWait(4);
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
        Loop? done = null;
        long idleSince = Stopwatch.GetTimestamp();
        while (!_disposed)
        {
            if (_current is { } loop && loop != done)
            {
                loop.Join((int)worker!);
                done = loop;
                idleSince = Stopwatch.GetTimestamp();
            }
            else if (Stopwatch.GetTimestamp() - idleSince < SpinTicks)
            {
                Pause(idleSince);
            }
            else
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
        }
    }

    private sealed class Loop(ThreadTeam team, int tasks, Action<int, int> body)
    {
        private readonly int[] _claimed = new int[team.Size * CounterSpacing];
        private int _finished;
        private Exception? _failure;

        /// <summary>Works through the worker's own share, then helps with the others'.</summary>
        [MethodImpl(Simd.Hot)]
        public void Join(int worker)
        {
            for (int turn = 0; turn < team.Size; turn++)
            {
                int owner = (worker + turn) % team.Size;
                (int start, int end) = Share(tasks, team.Size, owner);
                int task;
                while ((task = start + Interlocked.Increment(ref _claimed[owner * CounterSpacing]) - 1) < end)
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
