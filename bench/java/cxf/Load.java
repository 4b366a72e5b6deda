package peer;

import java.util.ArrayList;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.LongStream;

/** Callers that each make one call after another, as node/load.mjs does. */
public final class Load {
    public interface Target extends AutoCloseable {
        /** Gives what makes one call and checks its reply. */
        Runnable newCaller(int lines);
    }

    public record Job(String handle, int callers, int lines, long duration) {}

    public record Result(int calls, double elapsed, double median, double p99) {}

    private static final ExecutorService THREADS = Executors.newCachedThreadPool();

    public static Result run(Job job) throws Exception {
        Target target = Handles.get(job.handle(), Target.class);
        long start = System.nanoTime();
        long end = start + job.duration() * 1_000_000;
        var callers = new ArrayList<Callable<LongStream>>();
        for (int i = 0; i < job.callers(); i++) callers.add(() -> callUntil(end, target.newCaller(job.lines())));
        var finished = THREADS.invokeAll(callers);
        double elapsed = (System.nanoTime() - start) / 1e6;

        var all = LongStream.builder();
        for (var caller : finished) caller.get().forEach(all);
        long[] times = all.build().sorted().toArray();
        return new Result(times.length, elapsed, times[times.length / 2] / 1e6, times[(int) (times.length * 0.99)] / 1e6);
    }

    private static LongStream callUntil(long end, Runnable call) {
        var times = LongStream.builder();
        long now = System.nanoTime();
        do {
            long before = now;
            call.run();
            now = System.nanoTime();
            times.add(now - before);
        } while (now < end);
        return times.build();
    }
}
