package peer;

import jakarta.xml.soap.SOAPException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.xml.namespace.QName;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import org.springframework.jms.listener.SimpleMessageListenerContainer;
import org.springframework.ws.WebServiceMessage;
import org.springframework.ws.client.core.WebServiceTemplate;
import org.springframework.ws.context.MessageContext;
import org.springframework.ws.soap.SoapBody;
import org.springframework.ws.soap.SoapVersion;
import org.springframework.ws.soap.client.SoapFaultClientException;
import org.springframework.ws.soap.client.core.SoapActionCallback;
import org.springframework.ws.soap.saaj.SaajSoapMessage;
import org.springframework.ws.soap.saaj.SaajSoapMessageFactory;
import org.springframework.ws.transport.jms.JmsMessageSender;
import org.springframework.ws.transport.jms.WebServiceMessageListener;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** Spring-WS, which does not follow the W3C binding, as a client and as a service of the Echo contract. */
public final class SpringWs {
    public record Service(Broker broker, String queue, String soapVersion) {}

    /** @param address in Spring-WS's own form, jms:Name?messageType=TEXT_MESSAGE */
    public record Call(Broker broker, String address, String soapVersion, String operation, List<String> texts, long timeout) {}

    public record Request(String operation, String text, String action) {}

    public static String serve(Service service) {
        var requests = new CopyOnWriteArrayList<Request>();
        var listener = new WebServiceMessageListener();
        listener.setMessageFactory(messageFactory(service.soapVersion()));
        listener.setMessageReceiver(context -> answer(context, requests));
        var container = new SimpleMessageListenerContainer();
        container.setConnectionFactory(service.broker().connectionFactory());
        container.setDestinationName(service.queue());
        container.setMessageListener(listener);
        container.afterPropertiesSet();
        container.start();
        return Handles.keep(new Recorder(requests, container::destroy));
    }

    private static void answer(MessageContext context, List<Request> requests) throws Exception {
        Node payload = payloadOf(context.getRequest());
        String text = payload.getTextContent();
        requests.add(new Request(payload.getLocalName(), text, ((SaajSoapMessage) context.getRequest()).getSoapAction()));
        if (payload.getLocalName().equals("note")) return;
        SoapBody body = ((SaajSoapMessage) context.getResponse()).getSoapBody();
        switch (payload.getLocalName()) {
            case "echo" -> TransformerFactory.newInstance().newTransformer().transform(wrapped("echoResponse", text), body.getPayloadResult());
            case "refuse" -> body.addClientOrSenderFault(text, Locale.ENGLISH).addFaultDetail()
                .addFaultDetailElement(new QName(Echo.NAMESPACE, "refusal", "echo")).addText(text);
            default -> body.addServerOrReceiverFault(text, Locale.ENGLISH);
        }
    }

    public static List<Outcome> call(Call command) throws Exception {
        var sender = new JmsMessageSender(command.broker().connectionFactory());
        // Spring-WS cannot tell a one-way call from one that got no reply: both end with this wait.
        sender.setReceiveTimeout(command.operation().equals("note") ? 1 : command.timeout());
        var template = new WebServiceTemplate(messageFactory(command.soapVersion()));
        template.setMessageSender(sender);
        template.setDefaultUri(command.address());
        return Outcome.ofEach(command.texts(), text -> invoke(template, command.operation(), text));
    }

    private static Outcome invoke(WebServiceTemplate template, String operation, String text) {
        try {
            var action = new SoapActionCallback(Echo.NAMESPACE + ":" + operation);
            return Outcome.of(template.<String>sendSourceAndReceive(
                wrapped(operation, text), action, reply -> ((DOMSource) reply).getNode().getTextContent()));
        } catch (SoapFaultClientException e) {
            return faultOf(e);
        } catch (RuntimeException | ParserConfigurationException e) {
            return Outcome.of(e);
        }
    }

    private static Outcome faultOf(SoapFaultClientException fault) {
        try {
            return Outcome.of(((SaajSoapMessage) fault.getWebServiceMessage()).getSaajMessage().getSOAPBody().getFault());
        } catch (SOAPException e) {
            return Outcome.of(e);
        }
    }

    private static Node payloadOf(WebServiceMessage message) {
        return ((DOMSource) message.getPayloadSource()).getNode();
    }

    private static DOMSource wrapped(String name, String text) throws ParserConfigurationException {
        Document document = DocumentBuilderFactory.newDefaultInstance().newDocumentBuilder().newDocument();
        Element wrapper = document.createElementNS(Echo.NAMESPACE, name);
        wrapper.appendChild(document.createElementNS(Echo.NAMESPACE, "text")).setTextContent(text);
        return new DOMSource(wrapper);
    }

    private static SaajSoapMessageFactory messageFactory(String soapVersion) {
        var factory = new SaajSoapMessageFactory();
        factory.setSoapVersion(soapVersion.equals("1.2") ? SoapVersion.SOAP_12 : SoapVersion.SOAP_11);
        factory.afterPropertiesSet();
        return factory;
    }
}
