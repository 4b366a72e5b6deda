<?xml version="1.0" encoding="UTF-8"?>
<!-- The class path of Artemis when it runs without a container. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>soapjms</groupId>
  <artifactId>artemis</artifactId>
  <version>1</version>
  <packaging>pom</packaging>

  <properties>
    <artemis.version>2.55.0</artemis.version>
  </properties>

  <dependencies>
    <dependency><groupId>org.apache.artemis</groupId><artifactId>artemis-server</artifactId><version>${artemis.version}</version></dependency>
    <dependency><groupId>org.apache.artemis</groupId><artifactId>artemis-amqp-protocol</artifactId><version>${artemis.version}</version></dependency>
    <dependency><groupId>org.apache.artemis</groupId><artifactId>artemis-stomp-protocol</artifactId><version>${artemis.version}</version></dependency>
    <!-- Without OpenWire, port 61616 would not greet a client as a real installation does. The Jakarta client stands in for its javax twin. -->
    <dependency><groupId>org.apache.artemis</groupId><artifactId>artemis-openwire-protocol</artifactId><version>${artemis.version}</version>
      <exclusions><exclusion><groupId>org.apache.artemis</groupId><artifactId>artemis-jms-client</artifactId></exclusion></exclusions>
    </dependency>
    <dependency><groupId>org.apache.artemis</groupId><artifactId>artemis-jakarta-client</artifactId><version>${artemis.version}</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>2.0.17</version></dependency>
  </dependencies>
</project>
