<?xml version="1.0" encoding="UTF-8"?>
<!-- Only what SOAP over JMS needs: each further CXF module would add to its start-up time and memory. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>soapjms</groupId>
  <artifactId>bench-cxf</artifactId>
  <version>1</version>
  <packaging>pom</packaging>

  <dependencies>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-rt-frontend-jaxws</artifactId><version>4.2.3</version></dependency>
    <dependency><groupId>org.apache.cxf</groupId><artifactId>cxf-rt-transports-jms</artifactId><version>4.2.3</version></dependency>
    <dependency><groupId>org.apache.activemq</groupId><artifactId>activemq-client</artifactId><version>6.3.3</version></dependency>
    <dependency><groupId>org.apache.activemq</groupId><artifactId>activemq-jms-pool</artifactId><version>6.3.3</version></dependency>
    <dependency><groupId>org.apache.artemis</groupId><artifactId>artemis-jakarta-client</artifactId><version>2.55.0</version></dependency>
    <dependency><groupId>com.google.code.gson</groupId><artifactId>gson</artifactId><version>2.13.1</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>2.0.17</version></dependency>
  </dependencies>
</project>
