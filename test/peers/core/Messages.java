package peer;

import jakarta.jms.BytesMessage;
import jakarta.jms.DeliveryMode;
import jakarta.jms.Destination;
import jakarta.jms.JMSException;
import jakarta.jms.MapMessage;
import jakarta.jms.Message;
import jakarta.jms.ObjectMessage;
import jakarta.jms.Queue;
import jakarta.jms.Session;
import jakarta.jms.StreamMessage;
import jakarta.jms.TemporaryQueue;
import jakarta.jms.TemporaryTopic;
import jakarta.jms.TextMessage;
import jakarta.jms.Topic;
import java.util.Base64;
import java.util.Enumeration;
import java.util.Map;
import java.util.TreeMap;

/** JMS messages to and from their JSON form. */
public final class Messages {
    /** A property, with its value as text so that no long is rounded. */
    public record Property(String type, String value) {}

    /** The body is Base64 when its type is "bytes". A map, stream or object message holds it as its one string. */
    public record Content(String bodyType, String body, Map<String, Property> properties) {}

    public record Seen(
            Content content, String messageId, String correlationId, Broker.Place replyTo, Broker.Place destination,
            boolean persistent, int priority, long expiration, long timestamp, String type, boolean redelivered) {}

    public static Message create(Session session, Content content) throws JMSException {
        Message message = createBody(session, content.bodyType(), content.body());
        for (var property : content.properties().entrySet()) {
            message.setObjectProperty(property.getKey(), valueOf(property.getValue()));
        }
        return message;
    }

    private static Message createBody(Session session, String type, String body) throws JMSException {
        switch (type) {
            case "text":
                return session.createTextMessage(body);
            case "bytes":
                BytesMessage bytes = session.createBytesMessage();
                bytes.writeBytes(Base64.getDecoder().decode(body));
                return bytes;
            case "map":
                MapMessage map = session.createMapMessage();
                map.setString("body", body);
                return map;
            case "stream":
                StreamMessage stream = session.createStreamMessage();
                stream.writeString(body);
                return stream;
            case "object":
                return session.createObjectMessage(body);
            case "empty":
                return session.createMessage();
            default:
                throw new IllegalArgumentException("No body type " + type);
        }
    }

    private static Object valueOf(Property property) {
        String text = property.value();
        return switch (property.type()) {
            case "string" -> text;
            case "boolean" -> Boolean.valueOf(text);
            case "byte" -> Byte.valueOf(text);
            case "short" -> Short.valueOf(text);
            case "int" -> Integer.valueOf(text);
            case "long" -> Long.valueOf(text);
            case "float" -> Float.valueOf(text);
            case "double" -> Double.valueOf(text);
            case "null" -> null;
            default -> throw new IllegalArgumentException("No property type " + property.type());
        };
    }

    public static Seen describe(Message message) throws JMSException {
        return new Seen(
            contentOf(message), message.getJMSMessageID(), message.getJMSCorrelationID(),
            placeOf(message.getJMSReplyTo()), placeOf(message.getJMSDestination()),
            message.getJMSDeliveryMode() == DeliveryMode.PERSISTENT, message.getJMSPriority(),
            message.getJMSExpiration(), message.getJMSTimestamp(), message.getJMSType(), message.getJMSRedelivered());
    }

    private static Content contentOf(Message message) throws JMSException {
        Map<String, Property> properties = propertiesOf(message);
        if (message instanceof TextMessage text) return new Content("text", text.getText(), properties);
        if (message instanceof MapMessage map) return new Content("map", map.getString("body"), properties);
        if (message instanceof StreamMessage stream) return new Content("stream", stream.readString(), properties);
        if (message instanceof ObjectMessage object) return new Content("object", String.valueOf(object.getObject()), properties);
        if (!(message instanceof BytesMessage bytes)) return new Content("empty", null, properties);
        bytes.reset();
        byte[] body = new byte[(int) bytes.getBodyLength()];
        bytes.readBytes(body);
        return new Content("bytes", Base64.getEncoder().encodeToString(body), properties);
    }

    private static Map<String, Property> propertiesOf(Message message) throws JMSException {
        var properties = new TreeMap<String, Property>();
        for (Enumeration<?> names = message.getPropertyNames(); names.hasMoreElements(); ) {
            String name = (String) names.nextElement();
            Object value = message.getObjectProperty(name);
            String type = value == null ? "null" : value instanceof Integer ? "int" : value.getClass().getSimpleName().toLowerCase();
            properties.put(name, new Property(type, String.valueOf(value)));
        }
        return properties;
    }

    public static Broker.Place placeOf(Destination destination) throws JMSException {
        // RabbitMQ's one destination class implements every one of these interfaces.
        if (destination instanceof com.rabbitmq.jms.admin.RMQDestination rabbit) {
            return new Broker.Place("queue", rabbit.isAmqp() ? rabbit.getAmqpRoutingKey() : rabbit.getQueueName());
        }
        if (destination instanceof Queue queue) {
            return new Broker.Place(queue instanceof TemporaryQueue ? "temporary-queue" : "queue", queue.getQueueName());
        }
        if (destination instanceof Topic topic) {
            return new Broker.Place(topic instanceof TemporaryTopic ? "temporary-topic" : "topic", topic.getTopicName());
        }
        return null;
    }
}
