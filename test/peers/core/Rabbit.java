package peer;

import com.rabbitmq.client.Connection;
import com.rabbitmq.jms.admin.RMQConnectionFactory;
import com.rabbitmq.jms.admin.RMQDestination;
import com.rabbitmq.jms.client.HandleAnyReplyToStrategy;
import jakarta.jms.ConnectionFactory;
import jakarta.jms.Destination;
import jakarta.jms.Session;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.net.URI;

/** RabbitMQ's JMS client, set up to talk to plain AMQP 0-9-1 peers instead of sending serialized Java. */
final class Rabbit {
    private static final String DIRECT_REPLY_TO = "amq.rabbitmq.reply-to";

    private static ConnectionFactory connectionFactory(Broker broker) {
        URI url = URI.create(broker.url());
        var factory = new RMQConnectionFactory();
        factory.setHost(url.getHost());
        factory.setPort(url.getPort());
        factory.setUsername(broker.username());
        factory.setPassword(broker.password());
        // At the defaults, text leaves as bytes, and only direct reply-to gives a JMSReplyTo.
        if (!"defaults".equals(broker.client())) {
            factory.setKeepTextMessageType(true);
            factory.setReplyToStrategy(HandleAnyReplyToStrategy.INSTANCE);
        }
        return factory;
    }

    static Destination destination(Broker broker, Broker.Place place) {
        String name = switch (place.kind()) {
            case "queue" -> declared(broker, place.name());
            case "temporary-queue" -> DIRECT_REPLY_TO;
            default -> throw new IllegalArgumentException("RabbitMQ's JMS client has no " + place.kind() + " in AMQP mode");
        };
        return new RMQDestination(name, "", name, name);
    }

    /** For frameworks that call createQueue, which would give a queue of serialized Java. JNDI does this job in a container. */
    static ConnectionFactory withAmqpQueues(Broker broker) {
        return intercepted(ConnectionFactory.class, connectionFactory(broker), broker);
    }

    private static <T> T intercepted(Class<T> type, Object target, Broker broker) {
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, (proxy, method, args) -> {
            if (method.getName().equals("createQueue")) return destination(broker, new Broker.Place("queue", (String) args[0]));
            try {
                Object result = method.invoke(target, args);
                Class<?> returned = method.getReturnType();
                boolean leadsToQueues = returned == jakarta.jms.Connection.class || returned == Session.class;
                return leadsToQueues ? intercepted(returned, result, broker) : result;
            } catch (InvocationTargetException e) {
                throw e.getCause();
            }
        }));
    }

    /** In AMQP mode the JMS client declares nothing. */
    private static String declared(Broker broker, String queue) {
        URI url = URI.create(broker.url());
        var factory = new com.rabbitmq.client.ConnectionFactory();
        factory.setHost(url.getHost());
        factory.setPort(url.getPort());
        factory.setUsername(broker.username());
        factory.setPassword(broker.password());
        try (Connection connection = factory.newConnection()) {
            try {
                return connection.createChannel().queueDeclarePassive(queue).getQueue();
            } catch (IOException missing) {
                return connection.createChannel().queueDeclare(queue, true, false, false, null).getQueue();
            }
        } catch (Exception e) {
            throw new IllegalStateException("Cannot declare " + queue, e);
        }
    }
}
