<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>soapjms</groupId>
  <artifactId>bench-camel</artifactId>
  <version>1</version>
  <packaging>pom</packaging>

  <properties>
    <camel.version>4.22.3</camel.version>
  </properties>

  <dependencies>
    <dependency><groupId>org.apache.camel</groupId><artifactId>camel-core</artifactId><version>${camel.version}</version></dependency>
    <dependency><groupId>org.apache.camel</groupId><artifactId>camel-jms</artifactId><version>${camel.version}</version></dependency>
    <dependency><groupId>org.apache.camel</groupId><artifactId>camel-netty-http</artifactId><version>${camel.version}</version></dependency>
    <dependency><groupId>org.apache.activemq</groupId><artifactId>activemq-client</artifactId><version>6.3.3</version></dependency>
    <dependency><groupId>org.apache.activemq</groupId><artifactId>activemq-jms-pool</artifactId><version>6.3.3</version></dependency>
    <dependency><groupId>com.google.code.gson</groupId><artifactId>gson</artifactId><version>2.13.1</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>2.0.17</version></dependency>
  </dependencies>
</project>
