package peer;

import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebResult;
import jakarta.jws.WebService;
import jakarta.jws.soap.SOAPBinding;
import jakarta.xml.bind.annotation.XmlAttribute;
import jakarta.xml.bind.annotation.XmlElement;
import jakarta.xml.bind.annotation.XmlType;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;

/** The contract in echo.wsdl. */
@WebService(targetNamespace = Orders.NS, name = "Orders")
@SOAPBinding(parameterStyle = SOAPBinding.ParameterStyle.BARE)
public interface Orders {
    String NS = "urn:bench";

    @WebMethod(action = "urn:bench:echo")
    @WebResult(name = "order", targetNamespace = NS, partName = "order")
    Order echo(@WebParam(name = "order", targetNamespace = NS, partName = "order") Order order);

    @XmlType(name = "Order", namespace = NS, propOrder = {"id", "customer", "line"})
    final class Order {
        @XmlElement(namespace = NS) public long id;
        @XmlElement(namespace = NS) public String customer;
        @XmlElement(namespace = NS) public List<Line> line = new ArrayList<>();

        /** The same order as node/order.mjs makes. */
        static Order of(int lines) {
            var order = new Order();
            order.customer = "Müller & Söhne";
            for (int number = 1; number <= lines; number++) {
                var line = new Line();
                line.number = number;
                line.sku = "SKU-" + (100000 + number);
                line.description = "Stainless steel bracket, size " + number;
                line.quantity = number % 50 + 1;
                line.price = new BigDecimal(number % 90 + 10 + ".95");
                order.line.add(line);
            }
            return order;
        }

        boolean sameAs(Order other) {
            if (id != other.id || !customer.equals(other.customer) || line.size() != other.line.size()) return false;
            for (int i = 0; i < line.size(); i++) if (!line.get(i).sameAs(other.line.get(i))) return false;
            return true;
        }
    }

    @XmlType(name = "Line", namespace = NS, propOrder = {"sku", "description", "quantity", "price"})
    final class Line {
        @XmlElement(namespace = NS) public String sku;
        @XmlElement(namespace = NS) public String description;
        @XmlElement(namespace = NS) public int quantity;
        @XmlElement(namespace = NS) public BigDecimal price;
        @XmlAttribute public int number;

        boolean sameAs(Line other) {
            return number == other.number && sku.equals(other.sku) && description.equals(other.description)
                && quantity == other.quantity && price.equals(other.price);
        }
    }
}
