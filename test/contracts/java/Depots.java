package peer;

import depot.*;
import jakarta.activation.DataHandler;
import jakarta.jws.WebService;
import jakarta.xml.ws.Holder;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.security.MessageDigest;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.xml.namespace.QName;
import org.apache.cxf.attachment.ByteDataSource;
import org.apache.cxf.feature.Feature;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.apache.cxf.jaxws.JaxWsServerFactoryBean;
import org.apache.cxf.transport.jms.ConnectionFactoryFeature;

/** CXF as a client and as a service of depot.wsdl, through the classes that wsdl2java makes of it. */
public final class Depots {
    public record Endpoint(String wsdl, String port, String address, Broker broker, boolean mtom) {
        QName portName() {
            return new QName("urn:depot", port + "Port");
        }

        QName serviceName() {
            return new QName("urn:depot", port + "Service");
        }

        Map<String, Object> properties() {
            return new HashMap<>(Map.of("mtom-enabled", mtom));
        }

        List<Feature> features() {
            return broker == null ? List.of() : List.of(new ConnectionFactoryFeature(broker.connectionFactory()));
        }

        <T> T client(Class<T> type) {
            var factory = new JaxWsProxyFactoryBean();
            factory.setServiceName(serviceName());
            factory.setEndpointName(portName());
            factory.setWsdlURL(wsdl);
            factory.setAddress(address);
            factory.setProperties(properties());
            factory.getFeatures().addAll(features());
            return factory.create(type);
        }
    }

    public record Transfer(Endpoint endpoint, String operation, int size) {}

    public static String serve(Endpoint endpoint) {
        var seen = new CopyOnWriteArrayList<String>();
        var factory = new JaxWsServerFactoryBean();
        factory.setServiceBean(endpoint.port().equals("Till") ? new Cashier() : new Keeper(seen));
        factory.setServiceName(endpoint.serviceName());
        factory.setEndpointName(endpoint.portName());
        factory.setWsdlURL(endpoint.wsdl());
        factory.setAddress(endpoint.address());
        factory.setProperties(endpoint.properties());
        factory.getFeatures().addAll(endpoint.features());
        return Handles.keep(new Recorder(seen, factory.create()::destroy));
    }

    /** Stores a small item, stores the answer in turn, then stores the next answer, which is to be refused. */
    public static List<String> store(Endpoint endpoint) throws Exception {
        var first = new Item();
        first.setSku("J-1");
        first.setText("from Java");
        first.setSerial(Long.MIN_VALUE);
        first.setRail(7);
        first.getSizes().add(3);
        var item = new Holder<>(first);
        var trace = new Holder<>(new Trace());
        Depot depot = endpoint.client(Depot.class);
        try (var closed = (AutoCloseable) depot) {
            depot.store(item, trace);
            String answer = describe(item.value);
            depot.store(item, trace);
            try {
                depot.store(item, trace);
                return List.of(answer);
            } catch (OutOfStock fault) {
                Shortage detail = fault.getFaultInfo();
                return List.of(answer, "hops " + trace.value.getHops(), fault.getMessage(), detail.getSku() + " " + detail.getMissing());
            }
        }
    }

    public static String total(Endpoint endpoint) throws Exception {
        Till till = endpoint.client(Till.class);
        try (var closed = (AutoCloseable) till) {
            Money sum = till.total(money(new BigDecimal("0.10"), "CHF"), Long.MAX_VALUE);
            return sum.getValue() + " " + sum.getCurrency();
        }
    }

    /** Sends random bytes, and gives the digests of what was sent and of what came back. */
    public static List<String> transfer(Transfer command) throws Exception {
        byte[] sent = new byte[command.size()];
        new Random(1).nextBytes(sent);
        Depot depot = command.endpoint().client(Depot.class);
        try (var closed = (AutoCloseable) depot) {
            return List.of(digest(sent), digest(exchange(depot, command.operation(), sent)));
        }
    }

    private static byte[] exchange(Depot depot, String operation, byte[] sent) {
        if (operation.equals("inline")) {
            var blob = new Holder<>(new Blob());
            blob.value.setData(sent);
            depot.inline(blob);
            return blob.value.getData();
        }
        if (operation.equals("refer")) {
            var pointer = new Holder<>(new Pointer());
            pointer.value.setData(handlerOf(sent));
            depot.refer(pointer);
            return bytesOf(pointer.value.getData());
        }
        var file = new Holder<>(sent);
        depot.attach(new Holder<>("from Java"), file);
        return file.value;
    }

    /** Some values as Java understood them. */
    private static String describe(Item item) {
        var barrel = (Barrel) ((Crate) item.getPacking()).getInner().get(0);
        return List.of(item.getSerial(), item.getUnsigned(), item.getPrice().getValue(), item.getRatios(), item.getKind(),
            item.getAt().normalize(), item.getGrade(), item.getSizes(), item.getReadings(), barrel.getLitres(),
            item.getNote().getName()).toString();
    }

    private static Money money(BigDecimal value, String currency) {
        var money = new Money();
        money.setValue(value);
        money.setCurrency(currency);
        return money;
    }

    private static DataHandler handlerOf(byte[] bytes) {
        return new DataHandler(new ByteDataSource(bytes, "application/octet-stream"));
    }

    private static byte[] bytesOf(DataHandler handler) {
        try (var input = handler.getInputStream()) {
            return input.readAllBytes();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String digest(byte[] bytes) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(bytes));
        } catch (java.security.NoSuchAlgorithmException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Gives back what it gets, and records what it understood. */
    @WebService(endpointInterface = "depot.Depot", targetNamespace = "urn:depot")
    public static final class Keeper implements Depot {
        private final List<String> seen;

        Keeper(List<String> seen) {
            this.seen = seen;
        }

        @Override
        public void store(Holder<Item> item, Holder<Trace> trace) throws OutOfStock {
            if (item.value.getCount() < 0) {
                var shortage = new Shortage();
                shortage.setSku(item.value.getSku());
                shortage.setMissing(Long.MAX_VALUE);
                throw new OutOfStock("none left", shortage);
            }
            seen.add(describe(item.value));
            trace.value.setHops(trace.value.getHops() + 1);
        }

        @Override
        public void inline(Holder<Blob> blob) {
            seen.add(digest(blob.value.getData()));
        }

        @Override
        public void refer(Holder<Pointer> pointer) {
            byte[] bytes = bytesOf(pointer.value.getData());
            seen.add(digest(bytes));
            pointer.value.setData(handlerOf(bytes));
        }

        @Override
        public void attach(Holder<String> caption, Holder<byte[]> file) {
            seen.add(digest(file.value));
        }
    }

    @WebService(endpointInterface = "depot.Till", targetNamespace = "urn:depot")
    public static final class Cashier implements Till {
        @Override
        public Money total(Money price, long count) {
            return money(price.getValue().multiply(BigDecimal.valueOf(count)), price.getCurrency());
        }
    }
}
