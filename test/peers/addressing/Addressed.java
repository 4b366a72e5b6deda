package peer;

import org.apache.cxf.Bus;
import org.apache.cxf.BusFactory;
import org.apache.cxf.endpoint.Client;
import org.apache.cxf.endpoint.Server;
import org.apache.cxf.frontend.AbstractWSDLBasedEndpointFactory;
import org.apache.cxf.frontend.ClientProxy;
import org.apache.cxf.message.Message;
import org.apache.cxf.phase.AbstractPhaseInterceptor;
import org.apache.cxf.phase.Phase;
import org.apache.cxf.transport.http.HTTPConduit;
import org.apache.cxf.ws.addressing.ContextUtils;
import org.apache.cxf.ws.addressing.WSAddressingFeature;
import org.apache.cxf.ws.rm.RMManager;
import org.apache.cxf.ws.rm.feature.RMFeature;
import org.apache.cxf.ws.rm.manager.DeliveryAssuranceType;
import org.apache.cxf.ws.rm.manager.RM10AddressingNamespaceType;
import org.apache.cxf.ws.rmp.v200502.RMAssertion;

/** Apache CXF with WS-Addressing, and on request WS-ReliableMessaging, on the Echo contract. Each has its own bus. */
public final class Addressed {
    private static final String SUBMISSION = "http://schemas.xmlsoap.org/ws/2004/08/addressing";

    static {
        // A CXF service takes no decoupled reply address until it is told to.
        System.setProperty("org.apache.cxf.ws.addressing.decoupled.enabled", "true");
    }

    /**
     * @param addressing the namespace that a client uses
     * @param reliable the namespace of WS-ReliableMessaging, or null
     * @param replyTo a client's decoupled HTTP endpoint, or null
     */
    public record Setup(Cxf.Endpoint endpoint, String addressing, String reliable, String replyTo) {}

    public record Call(String client, String operation, String text) {}

    private record Caller(Echo echo, Bus bus) implements AutoCloseable {
        @Override
        public void close() {
            ClientProxy.getClient(echo).destroy();
            bus.shutdown(true);
        }
    }

    public static String serve(Setup setup) {
        var service = new Cxf.EchoService();
        var factory = setup.endpoint().serverFactory(service);
        configure(factory, setup);
        Server server = factory.create();
        // Shutting its bus down would wait a minute for clients that have gone.
        return Handles.keep(new Recorder(service.requests, server::destroy));
    }

    public static String connect(Setup setup) {
        var factory = setup.endpoint().clientFactory();
        Bus bus = configure(factory.getClientFactoryBean(), setup);
        factory.setBus(bus);
        Echo echo = factory.create(Echo.class);
        Client client = ClientProxy.getClient(echo);
        if (setup.replyTo() != null) ((HTTPConduit) client.getConduit()).getClient().setDecoupledEndpoint(setup.replyTo());
        if (setup.reliable() == null && setup.addressing().equals(SUBMISSION)) {
            client.getOutInterceptors().add(new UseSubmission());
        }
        return Handles.keep(new Caller(echo, bus));
    }

    public static Outcome call(Call call) {
        return Cxf.invoke(Handles.get(call.client(), Caller.class).echo(), call.operation(), call.text());
    }

    /** Whether all that a client has sent is acknowledged. */
    public static boolean isAcknowledged(String client) {
        return Handles.get(client, Caller.class).bus().getExtension(RMManager.class).getRetransmissionQueue().isEmpty();
    }

    private static Bus configure(AbstractWSDLBasedEndpointFactory factory, Setup setup) {
        Bus bus = BusFactory.newInstance().createBus();
        factory.setBus(bus);
        var addressing = new WSAddressingFeature();
        addressing.setAddressingRequired(true);
        factory.getFeatures().add(addressing);
        if (setup.reliable() != null) factory.getFeatures().add(reliable(setup));
        return bus;
    }

    private static RMFeature reliable(Setup setup) {
        var feature = new RMFeature();
        feature.setRMNamespace(setup.reliable());
        var namespace = new RM10AddressingNamespaceType();
        namespace.setUri(setup.addressing());
        feature.setRM10AddressingNamespace(namespace);
        var assurance = new DeliveryAssuranceType();
        assurance.setExactlyOnce(new DeliveryAssuranceType.ExactlyOnce());
        feature.setDeliveryAssurance(assurance);
        var interval = new RMAssertion.BaseRetransmissionInterval();
        interval.setMilliseconds(500L);
        var assertion = new RMAssertion();
        assertion.setBaseRetransmissionInterval(interval);
        feature.setRMAssertion(assertion);
        return feature;
    }

    private static final class UseSubmission extends AbstractPhaseInterceptor<Message> {
        UseSubmission() {
            super(Phase.POST_LOGICAL);
        }

        @Override
        public void handleMessage(Message message) {
            ContextUtils.retrieveMAPs(message, false, true).exposeAs(SUBMISSION);
        }
    }
}
