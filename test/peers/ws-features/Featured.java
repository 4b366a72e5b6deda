package peer;

import jakarta.annotation.Resource;
import jakarta.jws.WebService;
import jakarta.xml.ws.EndpointReference;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.WebServiceFeature;
import jakarta.xml.ws.soap.AddressingFeature;
import jakarta.xml.ws.wsaddressing.W3CEndpointReferenceBuilder;
import java.io.File;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.security.auth.callback.CallbackHandler;
import javax.xml.transform.stream.StreamSource;
import org.apache.cxf.endpoint.Server;
import org.apache.cxf.frontend.ClientProxy;
import org.apache.cxf.headers.Header;
import org.apache.cxf.helpers.DOMUtils;
import org.apache.cxf.transport.jms.ConnectionFactoryFeature;
import org.apache.cxf.ws.addressing.WSAddressingFeature;
import org.apache.cxf.ws.security.wss4j.WSS4JInInterceptor;
import org.apache.cxf.ws.security.wss4j.WSS4JOutInterceptor;
import org.apache.wss4j.common.ext.WSPasswordCallback;
import org.w3c.dom.Element;

/** Apache CXF on the Echo contract with WS-Security, with the policies of its WSDL, or through endpoint references. */
public final class Featured {
    private static final String ID = "urn:example:session";

    /**
     * @param password that of the user "ann"
     * @param passwordType switches WSS4J on, with timestamps both ways; without it only the WSDL's policies act
     */
    public record Setup(Cxf.Endpoint endpoint, String password, String passwordType, boolean addressing) {
        CallbackHandler passwords() {
            return callbacks -> {
                var callback = (WSPasswordCallback) callbacks[0];
                if (callback.getIdentifier().equals("ann")) callback.setPassword(password);
            };
        }

        Map<String, Object> tokenAndTimestamp() {
            return new HashMap<>(Map.of(
                "action", "UsernameToken Timestamp", "user", "ann", "passwordType", passwordType, "passwordCallbackRef", passwords()));
        }

        Map<String, Object> policyProperties() {
            return new HashMap<>(Map.of("security.username", "ann", "security.callback-handler", passwords()));
        }
    }

    public record Call(Setup setup, String operation, String text) {}

    public record ReferenceCall(String wsdl, String reference, Broker broker, String text) {}

    public record Session(String address, String id) {}

    public record Request(String text, String user, String session) {}

    private static Map<String, Object> timestamp() {
        return new HashMap<>(Map.of("action", "Timestamp"));
    }

    public static String serve(Setup setup) {
        var service = new RecordingService();
        var factory = setup.endpoint().serverFactory(service);
        factory.setProperties(setup.policyProperties());
        if (setup.addressing()) factory.getFeatures().add(new WSAddressingFeature());
        if (setup.passwordType() != null) {
            factory.getInInterceptors().add(new WSS4JInInterceptor(setup.tokenAndTimestamp()));
            factory.getOutInterceptors().add(new WSS4JOutInterceptor(timestamp()));
        }
        Server server = factory.create();
        return Handles.keep(new Recorder(service.requests, server::destroy));
    }

    public static Outcome call(Call command) {
        Setup setup = command.setup();
        var factory = setup.endpoint().clientFactory();
        factory.setProperties(setup.policyProperties());
        if (setup.passwordType() != null) {
            factory.getOutInterceptors().add(new WSS4JOutInterceptor(setup.tokenAndTimestamp()));
            // This one would also demand a timestamp in a fault.
            if (!command.text().equals("refused")) factory.getInInterceptors().add(new WSS4JInInterceptor(timestamp()));
        }
        return invoke(factory.create(Echo.class), command.operation(), command.text());
    }

    /** Makes the proxy as JAX-WS programs do, from the reference and its metadata. */
    public static Outcome callReference(ReferenceCall command) throws Exception {
        var reference = EndpointReference.readFrom(new StreamSource(new StringReader(command.reference())));
        var features = new ArrayList<WebServiceFeature>(List.of(new AddressingFeature()));
        if (command.broker() != null) features.add(new ConnectionFactoryFeature(command.broker().connectionFactory()));
        Service service = Service.create(new File(command.wsdl()).toURI().toURL(), Cxf.SERVICE);
        return invoke(service.getPort(reference, Echo.class, features.toArray(WebServiceFeature[]::new)), "echo", command.text());
    }

    public static String reference(Session session) {
        Element id = DOMUtils.createDocument().createElementNS(ID, "s:id");
        id.setTextContent(session.id());
        return new W3CEndpointReferenceBuilder().address(session.address()).referenceParameter(id).build().toString();
    }

    private static Outcome invoke(Echo client, String operation, String text) {
        try {
            return Cxf.invoke(client, operation, text);
        } finally {
            ClientProxy.getClient(client).destroy();
        }
    }

    @WebService(endpointInterface = "peer.Echo", targetNamespace = Echo.NAMESPACE)
    public static final class RecordingService extends Cxf.RecordingEcho {
        private final List<Request> requests = new CopyOnWriteArrayList<>();

        @Resource
        private WebServiceContext context;

        @Override
        String record(String operation, String text) {
            var user = context.getUserPrincipal();
            String session = null;
            if (context.getMessageContext().get(Header.HEADER_LIST) instanceof List<?> headers) {
                for (Object each : headers) {
                    if (each instanceof Header header && header.getName().getNamespaceURI().equals(ID)) {
                        session = ((Element) header.getObject()).getTextContent();
                    }
                }
            }
            requests.add(new Request(text, user == null ? null : user.getName(), session));
            return text;
        }
    }
}
