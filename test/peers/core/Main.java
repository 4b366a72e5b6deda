package peer;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonElement;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * Runs the commands that arrive as JSON lines on standard input, each on its own thread, until that input ends.
 * "Name.method" is a public static method of the class peer.Name, whose one parameter, if any, Gson fills.
 */
public final class Main {
    private record Request(long id, String command, JsonElement arguments) {}

    private record Response(long id, Object result, String error) {}

    private static final Gson GSON = new GsonBuilder().disableHtmlEscaping().create();
    private static final PrintStream RESPONSES = new PrintStream(System.out, true, StandardCharsets.UTF_8);

    public static void main(String[] args) throws Exception {
        System.setOut(System.err);
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line; (line = input.readLine()) != null; ) {
            Request request = GSON.fromJson(line, Request.class);
            new Thread(() -> RESPONSES.println(answer(request)), request.command()).start();
        }
        Runtime.getRuntime().halt(0);
    }

    private static String answer(Request request) {
        try {
            return GSON.toJson(new Response(request.id(), run(request), null));
        } catch (Throwable thrown) {
            var trace = new StringWriter();
            (thrown instanceof InvocationTargetException ? thrown.getCause() : thrown).printStackTrace(new PrintWriter(trace));
            return GSON.toJson(new Response(request.id(), null, trace.toString()));
        }
    }

    private static Object run(Request request) throws Exception {
        int dot = request.command().lastIndexOf('.');
        String name = request.command().substring(dot + 1);
        Method method = Arrays.stream(Class.forName("peer." + request.command().substring(0, dot)).getMethods())
            .filter(candidate -> candidate.getName().equals(name) && Modifier.isStatic(candidate.getModifiers()))
            .findFirst()
            .orElseThrow(() -> new NoSuchMethodException(request.command()));
        if (method.getParameterCount() == 0) return method.invoke(null);
        Object arguments = GSON.fromJson(request.arguments(), method.getGenericParameterTypes()[0]);
        return method.invoke(null, arguments);
    }
}
