package peer;

import org.apache.cxf.endpoint.Server;
import org.apache.cxf.frontend.AbstractWSDLBasedEndpointFactory;
import org.apache.cxf.frontend.ClientProxy;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.apache.cxf.jaxws.JaxWsServerFactoryBean;
import org.apache.cxf.transport.jms.ConnectionFactoryFeature;

/** The Echo contract on CXF's XML binding, which has no envelope. */
public final class PlainXml {
    public record Endpoint(String address, Broker broker) {}

    public record Call(Endpoint endpoint, String operation, String text) {}

    private static void configure(AbstractWSDLBasedEndpointFactory factory, Endpoint endpoint) {
        factory.setBindingId("http://cxf.apache.org/bindings/xformat");
        factory.setTransportId("http://cxf.apache.org/transports/jms");
        factory.setAddress(endpoint.address());
    }

    public static String serve(Endpoint endpoint) {
        var service = new Cxf.EchoService();
        var factory = new JaxWsServerFactoryBean();
        configure(factory, endpoint);
        factory.setServiceBean(service);
        factory.getFeatures().add(new ConnectionFactoryFeature(endpoint.broker().connectionFactory()));
        Server server = factory.create();
        return Handles.keep(new Recorder(service.requests, server::destroy));
    }

    public static Outcome call(Call command) {
        var factory = new JaxWsProxyFactoryBean();
        configure(factory.getClientFactoryBean(), command.endpoint());
        factory.getFeatures().add(new ConnectionFactoryFeature(command.endpoint().broker().connectionFactory()));
        Echo client = factory.create(Echo.class);
        try {
            return Cxf.invoke(client, command.operation(), command.text());
        } finally {
            ClientProxy.getClient(client).destroy();
        }
    }
}
