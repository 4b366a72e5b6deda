package peer;

import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Holder;
import soapjms.echo.EchoService;

/** A client made by wsdl2java from echo.wsdl, used through the plain JAX-WS API. */
public final class GeneratedEcho {
    public record Call(String address, String text) {}

    public static String echo(Call call) throws Exception {
        var port = new EchoService().getSoap11();
        try (var client = (AutoCloseable) port) {
            ((BindingProvider) port).getRequestContext().put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, call.address());
            var text = new Holder<>(call.text());
            port.echo(text);
            return text.value;
        }
    }
}
