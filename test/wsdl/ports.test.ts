import { describe, expect, it } from 'vitest';
import { describeWsdl } from '../../src/wsdl/describe.js';
import { sampleMessage } from '../../src/wsdl/values.js';
import { bindingOf, contract, definitions, load, messagesOf, portOf } from './contracts.js';

const BINDINGS =
  bindingOf({}) +
  bindingOf({ binding: '<soap12:binding/>' }, 'B12') +
  bindingOf({ binding: '<http:binding verb="GET"/>' }, 'Get');
const port = (name: string, address: string, binding = 'B') =>
  `<port name="${name}" binding="t:${binding}"><soap:address location="${address}"/></port>`;
const withServices = (...services: string[]) =>
  load(
    definitions(
      messagesOf({}) +
        BINDINGS +
        services.map((ports, index) => `<service name="S${index}">${ports}</service>`).join(''),
    ),
  );

describe('choosing a port', () => {
  it('prefers JMS, or the scheme of the address, and passes over what it cannot use', async () => {
    const wsdl = await withServices(
      port('Get', 'http://h/', 'Get') +
        port('Lost', 'jms:queue:x', 'None') +
        port('Web', 'http://h/') +
        port('Queue', 'jms:queue:a'),
    );
    expect(wsdl.port().name).toBe('Queue');
    expect(wsdl.port(undefined, { address: 'https://other/' }).name).toBe('Web');
    expect(wsdl.ports.map(({ problem }) => problem)).toEqual([
      expect.stringMatching(/GET or POST/),
      expect.stringMatching(/t\.wsdl:\d+: The binding .*None/),
      undefined,
      undefined,
    ]);
    expect(() => wsdl.port('Get')).toThrow(/Choose a SOAP port/);
    expect(() => wsdl.port('Qeuue')).toThrow(/Did you mean "Queue"/);
  });

  it('lists the choices, by names that pick one', async () => {
    const wsdl = await withServices(port('P', 'jms:queue:a'), port('P', 'jms:queue:b'));
    expect(() => wsdl.port()).toThrow(/one of: S0\/P, S1\/P/);
    for (const name of ['S1/P', 'S1', '{urn:t}S1']) expect(wsdl.port(name).address).toBe('jms:queue:b');
    expect(wsdl.port(undefined, { address: 'jms:queue:b' }).service).toBe('{urn:t}S1');
  });

  it('finds a binding whose prefix was left off', async () => {
    const wsdl = await withServices(port('P', 'jms:queue:a').replace('t:B', 'B'));
    expect(wsdl.port().binding).toBe('{urn:t}B');
  });

  it('takes SOAP 1.1 over its 1.2 copy', async () => {
    const wsdl = await withServices(port('New', 'http://h/', 'B12') + port('Old', 'http://h/'));
    expect([wsdl.port().name, wsdl.port('New').soapVersion]).toEqual(['Old', '1.2']);
  });

  it('uses a binding or a port type when there is no service', async () => {
    const bound = (await load(definitions(messagesOf({}) + bindingOf({ binding: '<soap12:binding/>' })))).port();
    expect(bound).toMatchObject({ name: 'B', soapVersion: '1.2', address: undefined });
    const abstract = (
      await load(definitions(messagesOf({ operations: { add: ['<part name="a" type="xs:int"/>'] } })))
    ).port();
    expect(sampleMessage(abstract.operations.get('add')!.output!).payloadName).toBe('{urn:t}addResponse');
    const empty = await load(definitions(''));
    expect(() => empty.port()).toThrow(/no service, binding or port type/);
  });
});

describe('operations', () => {
  const abstract = (operations: string) =>
    load(
      definitions(
        `<message name="m"/><message name="f"><part name="f" element="t:oops"/></message><portType name="T">${operations}</portType>`,
      ),
    );

  it('gives each message its WS-Addressing action', async () => {
    const { operations } = (
      await abstract(`<operation name="ask"><input message="t:m"/><output name="told" message="t:m"/><fault name="F" message="t:f"/></operation>
        <operation name="tell"><input message="t:m"/></operation>
        <operation name="own"><input message="t:m" xmlns:m="http://www.w3.org/2007/05/addressing/metadata" m:Action="urn:own"/></operation>`)
    ).port();
    const ask = operations.get('ask')!;
    expect([...operations.values()].map(({ input }) => input.addressingAction)).toEqual([
      'urn:t:T:askRequest',
      'urn:t:T:tell',
      'urn:own',
    ]);
    expect(ask.output!.addressingAction).toBe('urn:t:T:told');
    expect([...ask.faultActions]).toEqual([['{urn:t}oops', 'urn:t:T:ask:Fault:F']]);
    expect(operations.get('tell')!.output).toBeUndefined();
  });

  it('numbers overloaded operations, and warns of those that nobody can call', async () => {
    const operation = (name: string, direction = 'input') =>
      `<operation name="${name}"><${direction} message="t:m"/></operation>`;
    const wsdl = await abstract(operation('a') + operation('a') + operation('a_2') + operation('push', 'output'));
    expect([...wsdl.port().operations.keys()]).toEqual(['a', 'a_3', 'a_2']);
    expect(wsdl.warnings).toEqual([expect.stringMatching(/"push" is left out/)]);
  });

  it('describes a contract without its secrets', async () => {
    const operations = {
      ping: ['<part name="p" element="t:ping"/>'],
      bad: ['<part name="p" element="t:pong"/>'],
    } as const;
    const { ports } = describeWsdl(
      await load(contract({ operations, port: '<soap:address location="jms:queue:q?password=hush"/>' })),
    );
    expect(ports[0]).toMatchObject({
      address: 'jms:queue:q',
      operations: [
        {
          name: 'ping',
          style: 'document/literal',
          oneWay: false,
          input: { body: [{ name: 'p', element: '{urn:t}ping' }] },
        },
        { name: 'bad', problem: expect.stringMatching(/t\.wsdl:4.*pong/) },
      ],
    });
  });
});

describe('JMS settings', () => {
  it('reads the W3C elements of each scope, in both namespaces', async () => {
    const wsdl = await load(
      contract({
        binding:
          '<soap:binding/><draft:priority> 1 </draft:priority><soapjms:jndiContextParameter name="a" value="1"/><soapjms:jndiContextParameter name="b" value="2"/>',
        service: '<soapjms:deliveryMode>NON_PERSISTENT</soapjms:deliveryMode><soapjms:prority>2</soapjms:prority>',
        port: '<soap:address location="jms:jndi:q"/><soapjms:replyToName>r</soapjms:replyToName>',
      }),
    );
    expect(wsdl.port().jms).toMatchObject({
      dialect: 'w3c',
      binding: { priority: '1', 'jndi-a': '1', 'jndi-b': '2' },
      service: { deliveryMode: 'NON_PERSISTENT' },
      port: { replyToName: 'r' },
    });
    expect(wsdl.warnings).toEqual([expect.stringContaining('prority')]);
  });

  it("reads CXF's older elements, each for its own end", async () => {
    const { address, jms } = await portOf({
      port: `<cxf:address jndiConnectionFactoryName="CF" jndiDestinationName="dynamicQueues/a?b" jndiReplyDestinationName="r" connectionUserName="u" connectionPassword=" p">
          <cxf:JMSNamingProperty name="java.naming.provider.url" value="tcp://h:1"/><cxf:JMSNamingProperty name="queue.r" value="R"/></cxf:address>
        <cxf:client messageType="byte"/><cxf:clientConfig clientReceiveTimeout="500" messageTimeToLive="1" conduitSelectorPrefix="x:"/>
        <cxf:server messageSelector="a = 1" transactional="true" durableSubscriberName="d"/><cxf:serverConfig messageTimeToLive="2" durableSubscriptionClientId="c"/>`,
    });
    expect(address).toBe('jms:jndi:dynamicQueues/a%3Fb');
    expect(jms).toEqual({
      dialect: 'cxf',
      binding: { messageType: 'text' },
      service: {},
      port: {
        jndiConnectionFactoryName: 'CF',
        replyToName: 'r',
        username: 'u',
        password: ' p',
        jndiURL: 'tcp://h:1',
        'jndi-queue.r': 'R',
      },
      byRole: {
        client: { messageType: 'byte', receiveTimeout: '500', timeToLive: '1', conduitIdSelectorPrefix: 'x:' },
        service: {
          messageSelector: 'a = 1',
          sessionTransacted: 'true',
          durableSubscriptionName: 'd',
          timeToLive: '2',
          durableSubscriptionClientId: 'c',
        },
      },
    });
  });

  it("reads CXF's topics and correlation by message id", async () => {
    const port =
      '<cxf:address destinationStyle="topic" jmsDestinationName="news" jmsReplyDestinationName="r"/><cxf:server useMessageIDAsCorrelationID="true"/>';
    expect(await portOf({ port })).toMatchObject({
      address: 'jms:topic:news',
      jms: { port: { topicReplyToName: 'r' }, byRole: { client: { correlation: 'message-id' } } },
    });
  });

  it.each([
    ['', 'text'],
    ['<tib:binding messageFormat="Bytes"/>', 'byte'],
  ])("reads TIBCO's elements, with the format %j", async (format, messageType) => {
    const port = `<soap:address location=""/><tib:connectionFactory>QCF</tib:connectionFactory><tib:targetAddress destination="queue"> A.B </tib:targetAddress>
      <jndi:context><jndi:property name="java.naming.factory.initial">f</jndi:property><jndi:property name="java.naming.security.principal">u</jndi:property></jndi:context>`;
    expect(await portOf({ binding: `<soap:binding/>${format}`, port })).toMatchObject({
      address: 'jms:queue:A.B',
      jms: {
        dialect: 'tibco',
        binding: { messageType },
        port: {
          jndiConnectionFactoryName: 'QCF',
          jndiInitialContextFactory: 'f',
          'jndi-java.naming.security.principal': 'u',
        },
      },
    });
  });

  it('has none for an HTTP port, and refuses a destination of no known kind', async () => {
    expect((await portOf({ port: '<soap:address location="http://h/"/>' })).jms).toBeUndefined();
    await expect(portOf({ port: '<tib:targetAddress destination="pipe">a</tib:targetAddress>' })).rejects.toThrow(
      /"queue" or "topic"/,
    );
  });
});
