package peer;

import jakarta.annotation.Resource;
import jakarta.jws.WebService;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.xml.namespace.QName;
import org.apache.cxf.endpoint.Server;
import org.apache.cxf.feature.Feature;
import org.apache.cxf.frontend.AbstractWSDLBasedEndpointFactory;
import org.apache.cxf.frontend.ClientProxy;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.apache.cxf.jaxws.JaxWsServerFactoryBean;
import org.apache.cxf.transport.common.gzip.GZIPFeature;
import org.apache.cxf.transport.jms.ConnectionFactoryFeature;
import org.apache.cxf.transport.jms.JMSConstants;
import org.apache.cxf.transport.jms.JMSMessageHeadersType;

/** Apache CXF at its defaults, as a client and as a service of the Echo contract. */
public final class Cxf {
    static final QName SERVICE = new QName(Echo.NAMESPACE, "EchoService");

    /**
     * @param address replaces the WSDL's own
     * @param broker needed unless the address or the WSDL has JNDI settings
     */
    public record Endpoint(String wsdl, String soapVersion, String address, Broker broker, boolean gzip) {
        QName port() {
            return new QName(Echo.NAMESPACE, soapVersion.equals("1.2") ? "Soap12" : "Soap11");
        }

        JaxWsServerFactoryBean serverFactory(Object service) {
            var factory = new JaxWsServerFactoryBean();
            factory.setServiceBean(service);
            configure(factory);
            return factory;
        }

        JaxWsProxyFactoryBean clientFactory() {
            var factory = new JaxWsProxyFactoryBean();
            configure(factory.getClientFactoryBean());
            // The proxy factory hands its own list on, in place of the other's.
            factory.setFeatures(factory.getClientFactoryBean().getFeatures());
            return factory;
        }

        private void configure(AbstractWSDLBasedEndpointFactory factory) {
            factory.setServiceName(SERVICE);
            factory.setEndpointName(port());
            factory.setWsdlURL(wsdl);
            factory.setAddress(address);
            factory.getFeatures().addAll(features());
        }

        private List<Feature> features() {
            var features = new ArrayList<Feature>();
            if (broker != null) features.add(new ConnectionFactoryFeature(broker.connectionFactory()));
            if (gzip) {
                var compression = new GZIPFeature();
                // Without a threshold of its own the feature ignores "force", and only asks for compressed replies.
                compression.setThreshold(0);
                compression.setForce(true);
                features.add(compression);
            }
            return features;
        }
    }

    public record Call(Endpoint endpoint, String operation, List<String> texts) {}

    public record Request(String operation, String text, String correlationId, String contentEncoding) {}

    public static String serve(Endpoint endpoint) {
        var service = new EchoService();
        Server server = endpoint.serverFactory(service).create();
        return Handles.keep(new Recorder(service.requests, server::destroy));
    }

    /** One client makes a call for each text, all at once. */
    public static List<Outcome> call(Call command) throws Exception {
        Echo client = command.endpoint().clientFactory().create(Echo.class);
        try {
            return Outcome.ofEach(command.texts(), text -> invoke(client, command.operation(), text));
        } finally {
            ClientProxy.getClient(client).destroy();
        }
    }

    static Outcome invoke(Echo client, String operation, String text) {
        try {
            switch (operation) {
                case "note" -> client.note(text);
                case "refuse" -> client.refuse(text);
                case "crash" -> client.crash(text);
                default -> {
                    return Outcome.of(client.echo(text));
                }
            }
            return new Outcome(null, null, null);
        } catch (Echo.Refusal refusal) {
            return Outcome.of(new Outcome.Fault(null, null, refusal.getMessage(), refusal.getFaultInfo()));
        } catch (SOAPFaultException e) {
            // CXF wraps its own failures, such as an unreadable reply, in a fault too.
            boolean fromPeer = e.getCause() instanceof org.apache.cxf.binding.soap.SoapFault fault && fault.getCause() == null;
            return fromPeer ? Outcome.of(e.getFault()) : Outcome.of(e);
        } catch (RuntimeException e) {
            return Outcome.of(e);
        }
    }

    /** The operations of the contract. Each passes its text through {@link #record}. */
    public abstract static class RecordingEcho implements Echo {
        abstract String record(String operation, String text);

        @Override
        public String echo(String text) {
            return record("echo", text);
        }

        @Override
        public void note(String text) {
            record("note", text);
        }

        @Override
        public void refuse(String text) throws Refusal {
            throw new Refusal(record("refuse", text), text);
        }

        @Override
        public void crash(String text) {
            throw new IllegalStateException(record("crash", text));
        }
    }

    @WebService(endpointInterface = "peer.Echo", targetNamespace = Echo.NAMESPACE)
    public static final class EchoService extends RecordingEcho {
        final List<Request> requests = new CopyOnWriteArrayList<>();

        @Resource
        private WebServiceContext context;

        @Override
        String record(String operation, String text) {
            var jms = (JMSMessageHeadersType) context.getMessageContext().get(JMSConstants.JMS_SERVER_REQUEST_HEADERS);
            requests.add(jms == null
                ? new Request(operation, text, null, null)
                : new Request(operation, text, jms.getJMSCorrelationID(), jms.getSOAPJMSContentEncoding()));
            return text;
        }
    }
}
