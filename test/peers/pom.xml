<?xml version="1.0" encoding="UTF-8"?>
<!-- The class path of the Java peers. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>soapjms</groupId>
  <artifactId>peers</artifactId>
  <version>1</version>
  <packaging>pom</packaging>

  <properties>
    <cxf.version>4.2.3</cxf.version>
    <activemq.version>6.3.3</activemq.version>
  </properties>

  <dependencies>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-rt-frontend-jaxws</artifactId><version>${cxf.version}</version></dependency>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-rt-transports-jms</artifactId><version>${cxf.version}</version></dependency>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-rt-transports-http-jetty</artifactId><version>${cxf.version}</version></dependency>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-rt-ws-addr</artifactId><version>${cxf.version}</version></dependency>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-rt-ws-policy</artifactId><version>${cxf.version}</version></dependency>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-tools-wsdlto-frontend-jaxws</artifactId><version>${cxf.version}</version></dependency>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-tools-wsdlto-databinding-jaxb</artifactId><version>${cxf.version}</version></dependency>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-rt-ws-rm</artifactId><version>${cxf.version}</version>
      <exclusions><exclusion><groupId>org.opensaml</groupId><artifactId>*</artifactId></exclusion></exclusions>
    </dependency>
    <dependency><groupId>org.apache.activemq</groupId><artifactId>activemq-client</artifactId><version>${activemq.version}</version></dependency>
    <dependency><groupId>org.apache.activemq</groupId><artifactId>activemq-jms-pool</artifactId><version>${activemq.version}</version></dependency>
    <dependency><groupId>org.apache.artemis</groupId><artifactId>artemis-jakarta-client</artifactId><version>2.55.0</version></dependency>
    <dependency><groupId>org.apache.qpid</groupId><artifactId>qpid-jms-client</artifactId><version>2.10.0</version></dependency>
    <dependency><groupId>com.rabbitmq.jms</groupId><artifactId>rabbitmq-jms</artifactId><version>3.5.0</version></dependency>
    <dependency><groupId>org.springframework.ws</groupId><artifactId>spring-ws-support</artifactId><version>5.1.0</version></dependency>
    <dependency><groupId>org.springframework</groupId><artifactId>spring-jms</artifactId><version>7.1.0</version></dependency>
    <dependency><groupId>com.google.code.gson</groupId><artifactId>gson</artifactId><version>2.13.1</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>2.0.17</version></dependency>
  </dependencies>
</project>
