package peer;

import java.util.List;
import javax.xml.namespace.QName;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.apache.cxf.transport.jms.ConnectionFactoryFeature;
import shop.*;

/** A CXF client that wsdl2java made of a service defined in TypeScript. */
public final class Shoppers {
    public record Call(String wsdl, String port, String address, Broker broker) {}

    public static List<String> order(Call call) throws Exception {
        var factory = new JaxWsProxyFactoryBean();
        factory.setServiceName(new QName("urn:shop", "OrdersService"));
        factory.setEndpointName(new QName("urn:shop", call.port()));
        factory.setWsdlURL(call.wsdl());
        factory.setAddress(call.address());
        if (call.broker() != null) factory.getFeatures().add(new ConnectionFactoryFeature(call.broker().connectionFactory()));
        Orders orders = factory.create(Orders.class);
        try (var closed = (AutoCloseable) orders) {
            orders.ping();
            long id = orders.placeOrder(order(Speed.SLOW), "acme").getId();
            orders.cancel(id);
            orders.placeOrder(order(Speed.FAST), "acme");
            return List.of();
        } catch (SoldOutException fault) {
            return List.of(fault.getMessage(), fault.getFaultInfo().getSku());
        }
    }

    private static PlaceOrder order(Speed speed) {
        var line = new Line();
        line.setSku("A-1");
        line.setQuantity(2);
        var order = new PlaceOrder();
        order.getLines().add(line);
        order.setSpeed(speed);
        return order;
    }
}
