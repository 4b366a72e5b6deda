package peer;

import java.util.List;

/** A running service and the requests it has had. */
public record Recorder(List<?> requests, AutoCloseable service) implements AutoCloseable {
    public static List<?> received(String handle) {
        return List.copyOf(Handles.get(handle, Recorder.class).requests());
    }

    @Override
    public void close() throws Exception {
        service.close();
    }
}
