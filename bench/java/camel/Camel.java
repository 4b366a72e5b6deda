package peer;

import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.activemq.jms.pool.PooledConnectionFactory;
import org.apache.camel.builder.RouteBuilder;
import org.apache.camel.component.jms.JmsComponent;
import org.apache.camel.impl.DefaultCamelContext;

/** An Apache Camel route from HTTP to JMS that passes bytes on, with the properties that the W3C binding asks for. */
public final class Camel {
    public record Route(String url, String queue, int port, int consumers, boolean workerThreads) {}

    public static String bridge(Route route) throws Exception {
        var pool = new PooledConnectionFactory();
        pool.setConnectionFactory(new ActiveMQConnectionFactory(route.url() + "?jms.copyMessageOnSend=false"));
        var context = new DefaultCamelContext();
        context.setStreamCaching(false);
        context.addComponent("jms", JmsComponent.jmsComponentAutoAcknowledge(pool));
        context.addRoutes(new RouteBuilder() {
            @Override
            public void configure() {
                from("netty-http:http://127.0.0.1:" + route.port() + "/orders?usingExecutorService=" + route.workerThreads())
                    .convertBodyTo(byte[].class)
                    .setHeader("SOAPJMS_contentType", header("Content-Type"))
                    .setHeader("SOAPJMS_soapAction", header("SOAPAction"))
                    .setHeader("SOAPJMS_bindingVersion", constant("1.0"))
                    .setHeader("SOAPJMS_requestURI", constant("jms:queue:" + route.queue()))
                    .removeHeaders("*", "SOAPJMS_*")
                    .to("jms:queue:" + route.queue() + "?explicitQosEnabled=true&deliveryPersistent=false"
                        + "&disableTimeToLive=true&jmsMessageType=Bytes&replyToConcurrentConsumers=" + route.consumers())
                    .setHeader("Content-Type", header("SOAPJMS_contentType"))
                    .removeHeaders("*", "Content-Type");
            }
        });
        context.start();
        return Handles.keep(() -> {
            context.stop();
            pool.stop();
        });
    }
}
