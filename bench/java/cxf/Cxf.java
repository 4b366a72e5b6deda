package peer;

import jakarta.jms.ConnectionFactory;
import jakarta.jws.WebService;
import java.util.concurrent.atomic.AtomicLong;
import javax.xml.namespace.QName;
import org.apache.activemq.jms.pool.PooledConnectionFactory;
import org.apache.cxf.frontend.ClientProxy;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.apache.cxf.jaxws.JaxWsServerFactoryBean;
import org.apache.cxf.transport.jms.ConnectionFactoryFeature;
import peer.Orders.Order;

/** Apache CXF on the broker's own Java client, with pooled sessions and producers. */
public final class Cxf {
    private static final QName SERVICE = new QName(Orders.NS, "OrdersService");
    private static final QName PORT = new QName(Orders.NS, "OrdersPort");

    public record Route(String wsdl, String product, String url, String queue, boolean persistent, int consumers) {}

    public static String serve(Route route) {
        var pool = pool(route);
        var factory = new JaxWsServerFactoryBean();
        factory.setServiceBean(new Echo());
        factory.setWsdlURL(route.wsdl());
        factory.setServiceName(SERVICE);
        factory.setEndpointName(PORT);
        factory.setAddress("jms:queue:" + route.queue() + "?concurrentConsumers=" + route.consumers());
        factory.getFeatures().add(new ConnectionFactoryFeature(pool));
        var server = factory.create();
        return Handles.keep(() -> {
            server.destroy();
            pool.stop();
        });
    }

    public static String connect(Route route) {
        var pool = pool(route);
        Orders client = client(route, pool);
        var lastId = new AtomicLong();
        return Handles.keep(new Load.Target() {
            @Override
            public Runnable newCaller(int lines) {
                Order order = Order.of(lines);
                return () -> {
                    order.id = lastId.incrementAndGet();
                    if (!order.sameAs(client.echo(order))) throw new IllegalStateException("A reply differs from its request");
                };
            }

            @Override
            public void close() {
                ClientProxy.getClient(client).destroy();
                pool.stop();
            }
        });
    }

    /** One call from a cold process, for start-up time. Arguments: the WSDL, the URL of a Classic broker, the queue, the lines. */
    public static void main(String[] args) {
        var route = new Route(args[0], "activemq", args[1], args[2], true, 1);
        System.out.println(client(route, connectionFactory(route)).echo(Order.of(Integer.parseInt(args[3]))).customer);
        Runtime.getRuntime().halt(0);
    }

    private static Orders client(Route route, ConnectionFactory connections) {
        var factory = new JaxWsProxyFactoryBean();
        factory.setWsdlURL(route.wsdl());
        factory.setServiceName(SERVICE);
        factory.setEndpointName(PORT);
        factory.setAddress("jms:queue:" + route.queue() + "?deliveryMode=" + (route.persistent() ? "" : "NON_") + "PERSISTENT");
        factory.getFeatures().add(new ConnectionFactoryFeature(connections));
        return factory.create(Orders.class);
    }

    private static PooledConnectionFactory pool(Route route) {
        var pool = new PooledConnectionFactory();
        pool.setConnectionFactory(connectionFactory(route));
        return pool;
    }

    private static ConnectionFactory connectionFactory(Route route) {
        return route.product().equals("activemq")
            ? new org.apache.activemq.ActiveMQConnectionFactory(route.url() + "?jms.copyMessageOnSend=false")
            : new org.apache.activemq.artemis.jms.client.ActiveMQConnectionFactory(route.url() + "?cacheDestinations=true");
    }

    @WebService(endpointInterface = "peer.Orders", targetNamespace = Orders.NS)
    public static final class Echo implements Orders {
        @Override
        public Order echo(Order order) {
            return order;
        }
    }
}
