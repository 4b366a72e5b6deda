import org.apache.activemq.broker.BrokerFactory;
import org.apache.activemq.broker.BrokerService;

/** Runs ActiveMQ Classic from the activemq.xml in the working directory. */
public class Main {
    public static void main(String[] args) {
        try {
            BrokerService broker = BrokerFactory.createBroker("xbean:file:activemq.xml", true);
            broker.waitUntilStopped();
        } catch (Exception e) {
            e.printStackTrace();
            Runtime.getRuntime().halt(1);
        }
    }
}
