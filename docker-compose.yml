# The three brokers from their official images, with the configuration in brokers/.
#   docker compose up --wait
# With the bridge in front of ActiveMQ as well, on http://localhost:8080:
#   docker compose --profile bridge up --wait

x-listens-on-61616: &listens-on-61616
  test: ["CMD", "bash", "-c", "exec 3<>/dev/tcp/127.0.0.1/61616"]
  interval: 5s
  timeout: 5s
  retries: 24

services:
  activemq:
    image: apache/activemq:6.3.0
    volumes:
      - ./brokers/activemq/activemq.xml:/opt/apache-activemq/conf/activemq.xml:ro
    ports:
      - "127.0.0.1:61616:61616" # OpenWire
      - "127.0.0.1:5673:5672" # AMQP 1.0
      - "127.0.0.1:61613:61613" # STOMP
    healthcheck: *listens-on-61616

  artemis:
    image: apache/artemis:2.55.0
    volumes:
      - ./brokers/artemis/broker.xml:/var/lib/artemis-instance/etc-override/broker.xml:ro
    ports:
      - "127.0.0.1:61626:61616" # Core, AMQP 1.0, STOMP and OpenWire
      - "127.0.0.1:5674:5672" # AMQP 1.0
      - "127.0.0.1:61623:61613" # STOMP
    healthcheck: *listens-on-61616

  rabbitmq:
    image: rabbitmq:4.1
    volumes:
      - ./brokers/rabbitmq/rabbitmq.conf:/etc/rabbitmq/rabbitmq.conf:ro
      - ./brokers/rabbitmq/enabled_plugins:/etc/rabbitmq/enabled_plugins:ro
    ports:
      - "127.0.0.1:5672:5672" # AMQP 0-9-1
    healthcheck:
      # As root, the check could create the Erlang cookie first and lock the broker out of it.
      test: ["CMD", "gosu", "rabbitmq", "rabbitmq-diagnostics", "-q", "check_port_connectivity"]
      interval: 10s
      timeout: 15s
      retries: 12

  bridge:
    profiles: ["bridge"]
    build: .
    command:
      [
        "bridge",
        "--listen",
        "0.0.0.0:8080",
        "--broker",
        "tcp://activemq:61616",
        "--route",
        "/orders=/contracts/orders.wsdl",
      ]
    volumes:
      - ./examples/orders/orders.wsdl:/contracts/orders.wsdl:ro
    ports:
      - "127.0.0.1:8080:8080"
    depends_on:
      activemq:
        condition: service_healthy
    # Longer than the 30 s that running calls get after SIGTERM.
    stop_grace_period: 35s
    healthcheck:
      test:
        [
          "CMD",
          "node",
          "-e",
          "fetch('http://127.0.0.1:8080/readyz').then((response) => process.exit(response.ok ? 0 : 1))",
        ]
      interval: 5s
      timeout: 5s
      retries: 12
