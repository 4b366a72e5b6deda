package peer;

import jakarta.xml.soap.SOAPFault;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;
import javax.xml.namespace.QName;

/** How a call ended: with a reply's text, a SOAP fault, another error, or, when it has no result, none of them. */
public record Outcome(String text, Fault fault, String error) {
    /** Codes read "{namespace}local". A fault that became the contract's own exception has none. */
    public record Fault(String code, List<String> subcodes, String reason, String detail) {}

    public static Outcome of(String text) {
        return new Outcome(text, null, null);
    }

    public static Outcome of(Fault fault) {
        return new Outcome(null, fault, null);
    }

    public static Outcome of(SOAPFault fault) {
        var subcodes = new ArrayList<String>();
        boolean soap12 = fault.getNamespaceURI().contains("2003/05");
        if (soap12) fault.getFaultSubcodes().forEachRemaining((QName code) -> subcodes.add(code.toString()));
        String detail = fault.hasDetail() ? fault.getDetail().getTextContent() : null;
        return of(new Fault(fault.getFaultCodeAsQName().toString(), subcodes, fault.getFaultString(), detail));
    }

    public static Outcome of(Exception error) {
        var causes = new ArrayList<String>();
        for (Throwable cause = error; cause != null; cause = cause.getCause()) causes.add(cause.toString());
        return new Outcome(null, null, String.join(" <- ", causes));
    }

    /** Makes one call per text, all at once, each on its own thread. */
    public static List<Outcome> ofEach(List<String> texts, Function<String, Outcome> call) throws Exception {
        ExecutorService threads = Executors.newCachedThreadPool();
        try {
            List<Callable<Outcome>> calls = texts.stream().<Callable<Outcome>>map(text -> () -> call.apply(text)).toList();
            var outcomes = new ArrayList<Outcome>();
            for (Future<Outcome> outcome : threads.invokeAll(calls)) outcomes.add(outcome.get());
            return outcomes;
        } finally {
            threads.shutdown();
        }
    }
}
