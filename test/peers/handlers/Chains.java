package peer;

import jakarta.jws.WebService;
import jakarta.xml.soap.MessageFactory;
import jakarta.xml.soap.SOAPMessage;
import jakarta.xml.ws.Dispatch;
import jakarta.xml.ws.ProtocolException;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.handler.Handler;
import jakarta.xml.ws.handler.LogicalHandler;
import jakarta.xml.ws.handler.LogicalMessageContext;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPHandler;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.xml.namespace.QName;
import org.apache.cxf.jaxws.DispatchImpl;
import org.apache.cxf.message.Message;
import org.apache.cxf.phase.AbstractPhaseInterceptor;
import org.apache.cxf.phase.Phase;
import org.apache.cxf.transport.jms.JMSConstants;
import org.apache.cxf.transport.jms.JMSMessageHeadersType;

/** Runs scripted JAX-WS handler chains on a CXF client and service, and records what each handler is asked. */
@SuppressWarnings("rawtypes")
public final class Chains {
    /** When the trace reaches {@code at}, that handler does {@code act}: "false", "fault" or "error". */
    public record Script(String request, boolean oneWay, String at, String act) {}

    public record Run(String wsdl, String address, String barrier, List<Script> scripts) {}

    public record Trace(List<String> client, List<String> service, String outcome) {}

    private static final QName PORT = new QName(Echo.NAMESPACE, "Soap11");
    private static final int BARRIER_PRIORITY = 3;
    private static final List<String> CLIENT_TRACE = new CopyOnWriteArrayList<>();
    private static final List<String> SERVICE_TRACE = new CopyOnWriteArrayList<>();
    private static volatile Script script;
    /** The service has one thread, so when it takes the barrier it has finished with the request before it. */
    private static volatile boolean atBarrier;

    public static List<Trace> run(Run run) throws Exception {
        var endpoint = new Cxf.Endpoint(run.wsdl(), "1.1", run.address(), null, false);
        var factory = endpoint.serverFactory(new TracingService());
        factory.setHandlers(chain("service"));
        factory.getInInterceptors().add(new BarrierWatch());
        var server = factory.create();
        var client = dispatch(run, run.address());
        client.getBinding().setHandlerChain(chain("client"));
        var barrier = dispatch(run, run.address() + "&priority=" + BARRIER_PRIORITY);

        var traces = new ArrayList<Trace>();
        for (Script each : run.scripts()) {
            script = each;
            CLIENT_TRACE.clear();
            SERVICE_TRACE.clear();
            String outcome = call(client, each);
            barrier.invoke(parse(run.barrier()));
            traces.add(new Trace(List.copyOf(CLIENT_TRACE), List.copyOf(SERVICE_TRACE), outcome));
        }
        client.close();
        barrier.close();
        server.destroy();
        return traces;
    }

    private static DispatchImpl<SOAPMessage> dispatch(Run run, String address) throws Exception {
        Service service = Service.create(new File(run.wsdl()).toURI().toURL(), Cxf.SERVICE);
        var dispatch = (DispatchImpl<SOAPMessage>) service.createDispatch(PORT, SOAPMessage.class, Service.Mode.MESSAGE);
        dispatch.getClient().getEndpoint().getEndpointInfo().setAddress(address);
        dispatch.getRequestContext().put(Dispatch.ENDPOINT_ADDRESS_PROPERTY, address);
        return dispatch;
    }

    private static String call(Dispatch<SOAPMessage> client, Script each) throws Exception {
        try {
            if (!each.oneWay()) return client.invoke(parse(each.request())).getSOAPBody().getFirstChild().getLocalName();
            client.invokeOneWay(parse(each.request()));
            return "sent";
        } catch (RuntimeException e) {
            return "failed";
        }
    }

    private static SOAPMessage parse(String xml) throws Exception {
        return MessageFactory.newInstance().createMessage(null, new ByteArrayInputStream(xml.getBytes(StandardCharsets.UTF_8)));
    }

    private static List<Handler> chain(String side) {
        return new ArrayList<>(List.of(new Soap(side, "S1"), new Logical(side, "L1"), new Soap(side, "S2"), new Logical(side, "L2")));
    }

    private static boolean note(String side, String event) {
        if (side.equals("service") && atBarrier) return true;
        (side.equals("client") ? CLIENT_TRACE : SERVICE_TRACE).add(event);
        if (!(side + " " + event).equals(script.at())) return true;
        if (script.act().equals("fault")) throw new ProtocolException("scripted");
        if (script.act().equals("error")) throw new IllegalStateException("scripted");
        return false;
    }

    private abstract static class Scripted<C extends MessageContext> implements Handler<C> {
        private final String side;
        private final String name;

        Scripted(String side, String name) {
            this.side = side;
            this.name = name;
        }

        @Override
        public boolean handleMessage(C context) {
            return note(side, name + ((Boolean) context.get(MessageContext.MESSAGE_OUTBOUND_PROPERTY) ? ".out" : ".in"));
        }

        @Override
        public boolean handleFault(C context) {
            return note(side, name + ".fault");
        }

        @Override
        public void close(MessageContext context) {
            note(side, name + ".close");
        }
    }

    private static final class Logical extends Scripted<LogicalMessageContext> implements LogicalHandler<LogicalMessageContext> {
        Logical(String side, String name) {
            super(side, name);
        }
    }

    private static final class Soap extends Scripted<SOAPMessageContext> implements SOAPHandler<SOAPMessageContext> {
        Soap(String side, String name) {
            super(side, name);
        }

        @Override
        public Set<QName> getHeaders() {
            return Set.of();
        }
    }

    private static final class BarrierWatch extends AbstractPhaseInterceptor<Message> {
        BarrierWatch() {
            super(Phase.RECEIVE);
        }

        @Override
        public void handleMessage(Message message) {
            var jms = (JMSMessageHeadersType) message.get(JMSConstants.JMS_SERVER_REQUEST_HEADERS);
            atBarrier = jms.getJMSPriority() == BARRIER_PRIORITY;
        }
    }

    @WebService(endpointInterface = "peer.Echo", targetNamespace = Echo.NAMESPACE)
    public static final class TracingService extends Cxf.RecordingEcho {
        @Override
        String record(String operation, String text) {
            Chains.note("service", "run");
            return text;
        }
    }
}
