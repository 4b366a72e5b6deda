package peer;

import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps what outlives one command, such as a running service, under a name that later commands give back. */
public final class Handles {
    private static final Map<String, AutoCloseable> KEPT = new ConcurrentHashMap<>();

    public static String keep(AutoCloseable resource) {
        String handle = UUID.randomUUID().toString();
        KEPT.put(handle, resource);
        return handle;
    }

    public static <T> T get(String handle, Class<T> type) {
        AutoCloseable resource = KEPT.get(handle);
        if (resource == null) throw new IllegalArgumentException("No open handle " + handle);
        return type.cast(resource);
    }

    public static void close(String handle) throws Exception {
        AutoCloseable resource = KEPT.remove(handle);
        if (resource != null) resource.close();
    }
}
