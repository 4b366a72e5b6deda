package peer;

import jakarta.jms.Queue;
import jakarta.jms.Topic;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.Hashtable;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import javax.naming.InitialContext;
import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.cxf.transport.jms.uri.JMSEndpoint;

/** What Java makes of request URIs, properties files and JNDI names. Nothing here connects to a broker. */
public final class Naming {
    public record Lookup(Map<String, String> environment, List<String> names) {}

    /** The variant that CXF reads from each URI. It throws on one that it takes for malformed. */
    public static List<String> variants(List<String> uris) {
        return uris.stream().map(uri -> new JMSEndpoint(uri).getJmsVariant()).toList();
    }

    /** The entries of each text, or null where it is malformed. */
    public static List<Properties> properties(List<String> texts) throws IOException {
        var results = new ArrayList<Properties>();
        for (String text : texts) {
            var entries = new Properties();
            try {
                entries.load(new StringReader(text));
                results.add(entries);
            } catch (IllegalArgumentException malformed) {
                results.add(null);
            }
        }
        return results;
    }

    /** The broker URL of each of Classic's connection factories. */
    public static List<String> brokerUrls(Lookup lookup) throws Exception {
        var context = new InitialContext(new Hashtable<>(lookup.environment()));
        var results = new ArrayList<String>();
        for (String name : lookup.names()) results.add(((ActiveMQConnectionFactory) context.lookup(name)).getBrokerURL());
        return results;
    }

    public static List<Map<String, String>> destinations(Lookup lookup) throws Exception {
        var context = new InitialContext(new Hashtable<>(lookup.environment()));
        var results = new ArrayList<Map<String, String>>();
        for (String name : lookup.names()) {
            Object found = context.lookup(name);
            results.add(found instanceof Queue queue
                ? Map.of("kind", "queue", "name", queue.getQueueName())
                : Map.of("kind", "topic", "name", ((Topic) found).getTopicName()));
        }
        return results;
    }
}
