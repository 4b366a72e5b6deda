package peer;

import jakarta.jms.ConnectionFactory;
import jakarta.jms.Destination;
import jakarta.jms.JMSException;
import jakarta.jms.Session;
import java.util.Map;
import org.apache.qpid.jms.JmsConnectionFactory;

/**
 * A broker as the tests describe it, and how to reach it.
 *
 * @param client "qpid" for Qpid JMS, "defaults" for RabbitMQ's client with nothing set, else the broker's own client
 * @param compress whether Classic's or Artemis's client compresses bodies
 */
public record Broker(
        String kind, String url, Map<String, String> urls, String username, String password, String client, boolean compress) {

    /** A destination as the drivers describe it. */
    public record Place(String kind, String name) {}

    public boolean isRabbit() {
        return kind.equals("rabbitmq");
    }

    public ConnectionFactory connectionFactory() {
        if (isRabbit()) return Rabbit.withAmqpQueues(this);
        if ("qpid".equals(client)) return new JmsConnectionFactory(username, password, urls.get("amqp"));
        if (kind.equals("activemq")) {
            var factory = new org.apache.activemq.ActiveMQConnectionFactory(username, password, url);
            if (compress) factory.setUseCompression(true);
            return factory;
        }
        var factory = new org.apache.activemq.artemis.jms.client.ActiveMQConnectionFactory(url, username, password);
        if (compress) factory.setCompressLargeMessage(true);
        return factory;
    }

    /** A temporary kind makes a new destination, which lasts as long as the session's connection. */
    public Destination destination(Session session, Place place) throws JMSException {
        if (isRabbit()) return Rabbit.destination(this, place);
        return switch (place.kind()) {
            case "queue" -> session.createQueue(place.name());
            case "topic" -> session.createTopic(place.name());
            case "temporary-queue" -> session.createTemporaryQueue();
            case "temporary-topic" -> session.createTemporaryTopic();
            default -> throw new IllegalArgumentException("No destination kind " + place.kind());
        };
    }
}
