package peer;

import jakarta.jws.Oneway;
import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebResult;
import jakarta.jws.WebService;
import jakarta.xml.ws.WebFault;

/** The contract of echo.wsdl. */
@WebService(name = "Echo", targetNamespace = Echo.NAMESPACE)
public interface Echo {
    String NAMESPACE = "urn:soapjms:echo";

    @WebMethod(action = NAMESPACE + ":echo")
    @WebResult(name = "text", targetNamespace = NAMESPACE)
    String echo(@WebParam(name = "text", targetNamespace = NAMESPACE) String text);

    @Oneway
    @WebMethod(action = NAMESPACE + ":note")
    void note(@WebParam(name = "text", targetNamespace = NAMESPACE) String text);

    /** Always throws the declared fault, with the text as its reason and as its detail. */
    @WebMethod(action = NAMESPACE + ":refuse")
    void refuse(@WebParam(name = "text", targetNamespace = NAMESPACE) String text) throws Refusal;

    /** Always fails in a way that the contract does not declare. */
    @WebMethod(action = NAMESPACE + ":crash")
    void crash(@WebParam(name = "text", targetNamespace = NAMESPACE) String text);

    @WebFault(name = "refusal", targetNamespace = NAMESPACE)
    final class Refusal extends Exception {
        private final String detail;

        public Refusal(String reason, String detail) {
            super(reason);
            this.detail = detail;
        }

        public String getFaultInfo() {
            return detail;
        }
    }
}
