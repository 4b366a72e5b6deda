import java.nio.file.Path;
import org.apache.activemq.artemis.core.config.impl.SecurityConfiguration;
import org.apache.activemq.artemis.core.server.embedded.EmbeddedActiveMQ;
import org.apache.activemq.artemis.spi.core.security.ActiveMQJAASSecurityManager;
import org.apache.activemq.artemis.spi.core.security.jaas.InVMLoginModule;

/** Runs Artemis from the broker.xml in the working directory, with the user that its official image would create. */
public class Main {
    public static void main(String[] args) throws Exception {
        SecurityConfiguration users = new SecurityConfiguration();
        String user = System.getenv("ARTEMIS_USER");
        if (user != null) {
            users.addUser(user, System.getenv("ARTEMIS_PASSWORD"));
            users.addRole(user, "amq");
        }
        // With a JAAS configuration, its domain "activemq" decides, as in Artemis' own distribution.
        ActiveMQJAASSecurityManager security = System.getProperty("java.security.auth.login.config") == null
            ? new ActiveMQJAASSecurityManager(InVMLoginModule.class.getName(), users)
            : new ActiveMQJAASSecurityManager("activemq");
        EmbeddedActiveMQ broker = new EmbeddedActiveMQ()
            .setConfigResourcePath(Path.of("broker.xml").toUri().toString())
            .setSecurityManager(security)
            .start();
        // Artemis logs a failed start, such as a port in use, and carries on.
        if (!broker.getActiveMQServer().isActive()) Runtime.getRuntime().halt(1);
        Thread.currentThread().join();
    }
}
