package peer;

import jakarta.jms.Connection;
import jakarta.jms.DeliveryMode;
import jakarta.jms.Destination;
import jakarta.jms.JMSException;
import jakarta.jms.Message;
import jakarta.jms.MessageConsumer;
import jakarta.jms.MessageProducer;
import jakarta.jms.Session;
import java.util.TreeMap;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** A peer that knows JMS and no SOAP. Each command has a connection of its own. */
public final class Jms {
    public record Outgoing(
            Messages.Content content, String correlationId, Broker.Place replyTo,
            boolean persistent, int priority, long timeToLive, String type) {}

    public record Send(Broker broker, Broker.Place destination, Outgoing message, long timeout) {}

    public record Receive(Broker broker, Broker.Place destination, String selector, long timeout) {}

    public record Exchange(String messageId, Messages.Seen reply) {}

    /** Gives the message's JMSMessageID. */
    public static String send(Send command) throws JMSException {
        try (Connection connection = command.broker().connectionFactory().createConnection()) {
            Session session = open(connection);
            Broker.Place replyTo = command.message().replyTo();
            return sendOn(session, command, replyTo == null ? null : command.broker().destination(session, replyTo));
        }
    }

    /** Takes one message, or none if the timeout passes. */
    public static Messages.Seen receive(Receive command) throws JMSException {
        try (Connection connection = command.broker().connectionFactory().createConnection()) {
            Message message = consumer(open(connection), command).receive(command.timeout());
            return message == null ? null : Messages.describe(message);
        }
    }

    /** Sends, and takes the first message that arrives at the reply destination. */
    public static Exchange request(Send command) throws Exception {
        try (Connection connection = command.broker().connectionFactory().createConnection()) {
            Session session = open(connection);
            Destination replyTo = command.broker().destination(session, command.message().replyTo());
            // RabbitMQ's direct reply-to wants a listener, on the session that sends. Other clients forbid that.
            Session listening = command.broker().isRabbit() ? session : open(connection);
            BlockingQueue<Messages.Seen> replies = new LinkedBlockingQueue<>();
            listen(listening.createConsumer(replyTo), (message, seen) -> replies.add(seen));
            String messageId = sendOn(session, command, replyTo);
            return new Exchange(messageId, replies.poll(command.timeout(), TimeUnit.MILLISECONDS));
        }
    }

    /** Records every message, and returns one that has a JMSReplyTo there, correlated as JMS services usually do. */
    public static String respond(Receive command) throws JMSException {
        Connection connection = command.broker().connectionFactory().createConnection();
        Session session = open(connection);
        MessageProducer producer = session.createProducer(null);
        var received = new CopyOnWriteArrayList<Messages.Seen>();
        listen(consumer(session, command), (request, seen) -> {
            received.add(seen);
            if (request.getJMSReplyTo() == null) return;
            var properties = new TreeMap<>(seen.content().properties());
            properties.keySet().removeIf(name -> name.startsWith("JMS") || name.startsWith("_") || !name.matches("\\w+"));
            Message reply = Messages.create(session, new Messages.Content(seen.content().bodyType(), seen.content().body(), properties));
            reply.setJMSCorrelationID(seen.correlationId() != null ? seen.correlationId() : seen.messageId());
            producer.send(request.getJMSReplyTo(), reply, request.getJMSDeliveryMode(), request.getJMSPriority(), 0);
        });
        return Handles.keep(new Recorder(received, connection));
    }

    private interface Listener {
        void onMessage(Message message, Messages.Seen seen) throws JMSException;
    }

    private static void listen(MessageConsumer consumer, Listener listener) throws JMSException {
        consumer.setMessageListener(message -> {
            try {
                listener.onMessage(message, Messages.describe(message));
            } catch (JMSException | RuntimeException e) {
                e.printStackTrace();
            }
        });
    }

    private static Session open(Connection connection) throws JMSException {
        connection.start();
        return connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    }

    private static MessageConsumer consumer(Session session, Receive command) throws JMSException {
        return session.createConsumer(command.broker().destination(session, command.destination()), command.selector());
    }

    private static String sendOn(Session session, Send command, Destination replyTo) throws JMSException {
        Outgoing outgoing = command.message();
        Message message = Messages.create(session, outgoing.content());
        if (outgoing.correlationId() != null) message.setJMSCorrelationID(outgoing.correlationId());
        if (outgoing.type() != null) message.setJMSType(outgoing.type());
        if (replyTo != null) message.setJMSReplyTo(replyTo);
        int mode = outgoing.persistent() ? DeliveryMode.PERSISTENT : DeliveryMode.NON_PERSISTENT;
        session.createProducer(command.broker().destination(session, command.destination()))
            .send(message, mode, outgoing.priority(), outgoing.timeToLive());
        return message.getJMSMessageID();
    }
}
