import { describe, expect, it, vi } from 'vitest';
import { describeJmsEndpoint } from '../../src/transports/jms/endpoint.js';
import { checkJmsCallOptions } from '../../src/transports/jms/options.js';
import { ARTEMIS, broker, CLASSIC, contract, failure, resolve, withoutBrokerVariables } from './support.js';

withoutBrokerVariables();

describe('precedence', () => {
  const P = 'PERSISTENT';
  const NP = 'NON_PERSISTENT';
  const set = (deliveryMode?: string, timeToLive?: number, priority?: number, reply?: string): any =>
    Object.fromEntries(
      Object.entries({
        deliveryMode,
        timeToLive,
        priority,
        replyToName: reply && `dynamicQueues/replyqueue${reply}`,
      }).filter(([, value]) => value !== undefined),
    );
  const text = (values = {}) =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(value)]));
  const query = (...sets: object[]) =>
    sets.flatMap((values) => Object.entries(values).map((pair) => `&${pair.join('=')}`)).join('');

  it.each<[string, any, unknown[], string[]]>([
    ['0005', { uri: query(set(NP, 3600000, 5, '0005')) }, [NP, 3600000, 5, 'replyqueue0005'], ['uri', 'uri', 'uri']],
    [
      '0006',
      { binding: set(NP, 7200000, 6, '0006') },
      [NP, 7200000, 6, 'replyqueue0006'],
      Array(3).fill('wsdl-binding'),
    ],
    ['0008', { jms: set(NP, 14400000, 8, '0008') }, [NP, 14400000, 8, 'replyqueue0008'], Array(3).fill('program')],
    [
      '0009',
      {
        jms: set(NP, 10800000, 3, '00093'),
        uri: query(set(P, 3600000, 1, '00091')),
        binding: set(P, 7200000, 2, '00092'),
      },
      [NP, 10800000, 3, 'replyqueue00093'],
      Array(3).fill('program'),
    ],
    [
      '0010',
      { uri: query(set(P, 3600000, 1, '00101')), binding: set(NP, 7200000, 2, '000102') },
      [P, 3600000, 1, 'replyqueue00101'],
      ['uri', 'uri', 'uri'],
    ],
    [
      '0011',
      { uri: query(set(P, 3600000, 1, '00111'), set(NP, 7200000, 2, '00112')) },
      [NP, 7200000, 2, 'replyqueue00112'],
      ['uri', 'uri', 'uri'],
    ],
    ['0012', {}, [P, 0, 4, undefined], Array(3).fill('default')],
    [
      '0013',
      { uri: query(set(P, 360000, 5)), port: { priority: 4 }, service: set(NP), binding: { timeToLive: 7200000 } },
      [P, 360000, 5, undefined],
      ['uri', 'uri', 'uri'],
    ],
    [
      '0014',
      { port: set(P, 3600000), service: set(NP, undefined, 5), binding: set(undefined, 7200000, 4) },
      [P, 3600000, 5, undefined],
      ['wsdl-port', 'wsdl-port', 'wsdl-service'],
    ],
  ])('W3C case %s', async (id, given, values, sources) => {
    const jndi = `jndiInitialContextFactory=${ARTEMIS}&jndiConnectionFactoryName=ConnectionFactory&jndiURL=tcp://localhost:61500`;
    const { settings, replyTo, origins, requestUri, warnings } = await resolve(
      `jms:jndi:dynamicQueues/testqueue${id}?${jndi}&targetService=EchoPort${given.uri ?? ''}`,
      {
        jms: given.jms,
        contract: contract({ port: text(given.port), service: text(given.service), binding: text(given.binding) }),
      },
    );
    expect([settings.deliveryMode, settings.timeToLive, settings.priority, replyTo?.name]).toEqual(values);
    expect([origins.deliveryMode, origins.timeToLive, origins.priority].map((origin) => origin?.source)).toEqual(
      sources,
    );
    expect([requestUri, settings.targetService, warnings]).toEqual([
      `jms:jndi:dynamicQueues/testqueue${id}`,
      'EchoPort',
      [],
    ]);
  });

  it('puts a call above the program', async () => {
    const { origins } = await describeJmsEndpoint({
      address: 'jms:queue:a',
      jms: { priority: 1 },
      call: { priority: 0 },
    });
    expect(origins.priority).toEqual({ value: 0, source: 'call' });
  });

  it("names the scope of a WSDL's bad value, and lets the program override it", async () => {
    const input = { broker, contract: contract({ service: { priority: 'high' } }) };
    expect(await failure(resolve('jms:queue:a', input))).toMatch(/^INVALID_CONTRACT: priority in the WSDL's service/);
    expect((await resolve('jms:queue:a', { ...input, jms: { priority: 2 } })).settings.priority).toBe(2);
  });

  it("gives each side its own settings from CXF's older elements", async () => {
    const input = {
      broker,
      contract: contract({ byRole: { client: { timeToLive: '1' }, service: { timeToLive: '2' } } }),
    };
    expect((await resolve('jms:queue:a', input)).settings.timeToLive).toBe(1);
    expect((await resolve('jms:queue:a', { ...input, role: 'service' })).settings.timeToLive).toBe(2);
  });
});

describe('destinations', () => {
  it.each([
    ['jms:queue:dynamicQueues/a?replyToName=r', 'queue dynamicQueues/a', 'queue r'],
    ['jms:topic:a?replyToName=r', 'topic a', 'queue r'],
    ['jms:queue:a?topicReplyToName=r', 'queue a', 'topic r'],
    ['jms:jndi:dynamicQueues/a/b?replyToName=dynamicTopics/r', 'queue a/b', 'topic r'],
    ['jms:jndi-topic:dynamicTopics/a?replyToName=dynamicQueues/r', 'topic a', 'queue r'],
    ['jms:jndi-topic:dynamicTopics/a?topicReplyToName=dynamicTopics/r', 'topic a', 'topic r'],
    ['jms:/a?transport.jms.ReplyDestination=r&transport.jms.ReplyDestinationType=topic', 'queue a', 'topic r'],
  ])('of %s are %s and %s', async (address, request, reply) => {
    const { destination, replyTo } = await resolve(address, { broker });
    expect([destination, replyTo].map((found) => `${found?.kind} ${found?.name}`)).toEqual([request, reply]);
  });

  it('lets replyToName win over a stronger topicReplyToName, and says so', async () => {
    const endpoint = await resolve('jms:queue:a?topicReplyToName=t', {
      broker,
      contract: contract({ binding: { replyToName: 'q' } }),
    });
    expect(endpoint.replyTo).toEqual({ kind: 'queue', name: 'q' });
    expect(endpoint.warnings).toEqual([expect.stringContaining('topicReplyToName has no effect')]);
  });

  it('gives topicReplyToName no meaning under the jndi variant', async () => {
    const address = 'jms:jndi:dynamicQueues/a';
    for (const endpoint of [
      await resolve(`${address}?topicReplyToName=t`, { broker }),
      await resolve(address, { broker, contract: contract({ binding: { topicReplyToName: 't' } }) }),
    ]) {
      expect(endpoint.replyTo).toBeUndefined();
      expect(endpoint.warnings).toEqual([expect.stringMatching(/^topicReplyToName has no effect.*as replyToName/)]);
    }
    expect(await failure(resolve(address, { broker, jms: { topicReplyToName: 't' } }))).toMatch(
      /^INVALID_OPTION: jms.topicReplyToName has no effect/,
    );
  });

  it("looks a call's reply name up in the address's way", async () => {
    const byJndi = await resolve('jms:jndi:dynamicQueues/a', { broker });
    expect(await byJndi.resolveReplyName('dynamicQueues/r')).toEqual({ kind: 'queue', name: 'r' });
    expect(await failure(byJndi.resolveReplyName('r'))).toMatch(/^NAME_NOT_FOUND/);
    expect(await (await resolve('jms:topic:a', { broker })).resolveReplyName('r')).toEqual({
      kind: 'queue',
      name: 'r',
    });
  });

  it.each([
    ['jms:queue:a,b', /^INVALID_ADDRESS: .*comma/],
    ['jms:jndi:dynamicQueues/%3E', /^INVALID_ADDRESS: .*wildcards/],
    ['jms:queue:a?replyToName=r%0Ab', /^INVALID_ADDRESS: .*line break/],
    ['jms:queue:a?replyToName=a', /^INVALID_ADDRESS: Replies cannot go/],
    ['jms:vnd.acme:a', /^UNSUPPORTED_LOOKUP_VARIANT/],
  ])('refuses %s', async (address, error) => {
    expect(await failure(resolve(address, { broker }))).toMatch(error);
  });
});

describe("CXF's options", () => {
  const shared =
    'jms:topic:a?messageType=text&receiveTimeout=500&conduitIdSelectorPrefix=eng:&messageSelector=k=1&concurrentConsumers=3' +
    '&sessionTransacted=true&durableSubscriptionName=sub&durableSubscriptionClientId=me&retryInterval=700&username=u&password=p';

  it('gives a client its share', async () => {
    const endpoint = await resolve(shared, { broker });
    expect(endpoint.settings).toMatchObject({ messageType: 'text', timeout: 500, correlationPrefix: 'eng:' });
    expect(endpoint.settings).toMatchObject({ selector: undefined, transacted: false, subscriptionName: undefined });
    expect(endpoint.broker).toEqual({ url: broker, username: 'u', password: 'p' });
    expect(endpoint.warnings).toEqual([]);
  });

  it('gives a service its share', async () => {
    const endpoint = await resolve(shared, { broker, role: 'service' });
    expect(endpoint.settings).toMatchObject({
      selector: 'k=1',
      concurrency: 3,
      transacted: true,
      subscriptionName: 'sub',
    });
    expect(endpoint.broker).toMatchObject({ clientId: 'me', reconnect: { initialDelay: 700, maxDelay: 700 } });
    expect(Object.keys(endpoint.origins)).not.toContain('receiveTimeout');
  });

  it.each([
    ['useConduitIdSelector=false', { correlation: 'message-id' }],
    ['useConduitIdSelector=false&conduitIdSelectorPrefix=p', { correlation: 'correlation-id', correlationPrefix: 'p' }],
    ['messageType=binary', { messageType: 'bytes' }],
    ['messageType=byte&receiveTimeout=0', { messageType: 'bytes', timeout: 0 }],
    ['allowObjectMessages=false&oneSessionPerConnection=false&priority=', { priority: 4 }],
    ['gzip=true&conformance=strict&actionProperty=Op', { gzip: true, conformance: 'strict', actionProperty: 'Op' }],
    ['colour=blue', {}],
  ])('takes %s without a word', async (query, settings) => {
    expect(await resolve(`jms:queue:a?${query}`, { broker })).toMatchObject({ settings, warnings: [] });
  });

  it.each([
    ['jndiTransactionManagerName=tm', /^UNSUPPORTED: jndiTransactionManagerName .*XA/],
    ['allowObjectMessages=true', /^UNSUPPORTED: allowObjectMessages .*JVM/],
    ['useObjectMessageFallback=true', /^UNSUPPORTED: useObjectMessageFallback .*JVM/],
    ['durableSubscriptionName=s', /durableSubscriptionName is for topics/],
    ['noLocal=true', /noLocal is for topics/],
  ])('refuses %s with the reason', async (query, error) => {
    expect(await failure(resolve(`jms:queue:a?${query}`, { broker, role: 'service' }))).toMatch(error);
  });

  it.each([
    ['oneSessionPerConnection=true', 'oneSessionPerConnection has no effect'],
    ['ignoreTimeoutException=true', 'ignoreTimeoutException has no effect'],
    ['timeTolive=600', 'Did you mean "timeToLive"?'],
    ['prioirty=1', 'Did you mean "priority"?'],
    ['replyToQueueName=r', 'Did you mean "replyToName"?'],
    ['java.naming.provider.url=x', 'Did you mean "jndi-java.naming.provider.url"?'],
    ['jms.useAsyncSend=true', 'as %26'],
  ])('warns of %s', async (query, warning) => {
    expect((await resolve(`jms:queue:a?${query}`, { broker })).warnings).toEqual([expect.stringContaining(warning)]);
  });
});

describe("the program's options", () => {
  it.each<[any, RegExp]>([
    [{ jms: { priorty: 1 } }, /Did you mean "priority"/],
    [{ jms: { priority: '1' } }, /jms.priority must be a whole number/],
    [{ jms: { receiveTimeout: 1 } }, /Set the option timeout/],
    [{ jms: null }, /must be an object/],
    [{ jms: { messageSelector: 'a=1' } }, /no effect on a client/],
    [{ jms: { priority: 1 }, role: 'service' }, /no effect on a service/],
    [{ jms: { replyToName: 'q', topicReplyToName: 't' } }, /both/],
    [{ jms: { gzip: true, messageType: 'text' } }, /gzip needs bytes/],
    [{ jms: { correlation: 'message-id', conduitIdSelectorPrefix: 'p' } }, /sends no correlation id/],
    [{ jms: { actionProperty: 'JMSType' } }, /JMS header/],
    [{ broker: 61616 }, /broker must be a URL/],
    [{ broker: { uri: broker } }, /Did you mean "url"/],
  ])('refuses %j', async (input, message) => {
    const error = await failure(resolve('jms:queue:a', { broker, ...input }));
    expect(error).toMatch(/^INVALID_OPTION/);
    expect(error).toMatch(message);
  });

  it.each<[any, RegExp]>([
    [{ priority: 10 }, /jms.priority/],
    [{ correlationID: 'a' }, /Did you mean "correlationId"/],
    [{ correlationId: ' ' }, /jms.correlationId/],
    [{ type: 1 }, /jms.type/],
    [{ gzip: true }, /no option "gzip"/],
  ])('refuses %j on a call', async (options, message) => {
    expect(await failure(() => checkJmsCallOptions(options))).toMatch(message);
  });
});

describe('the broker', () => {
  const address = `jms:queue:a?jndiInitialContextFactory=${ARTEMIS}&jndiURL=tcp://uri:1`;

  it('comes from the option, then JNDI, then SOAPJMS_BROKER', async () => {
    vi.stubEnv('SOAPJMS_BROKER', 'tcp://variable:1');
    expect((await resolve(address, { broker })).broker).toEqual({ url: broker });
    expect(await resolve(address, { broker: { heartbeat: 5 } })).toMatchObject({
      broker: { url: 'tcp://uri:1', product: 'artemis', heartbeat: 5 },
      origins: { broker: { source: 'uri' } },
    });
    expect((await resolve('jms:queue:a')).origins.broker).toEqual({
      value: 'tcp://variable:1',
      source: 'environment',
      detail: 'SOAPJMS_BROKER',
    });
  });

  it('takes the hint of a factory class that has no URL of its own', async () => {
    expect(
      (await resolve(`jms:queue:a?jndiInitialContextFactory=${ARTEMIS}`, { broker: 'tcp://h:1' })).broker.product,
    ).toBe('artemis');
  });

  it('has no default host, not even where Java has one', async () => {
    const error = await failure(resolve(`jms:queue:a?jndiInitialContextFactory=${CLASSIC}`));
    expect(error).toMatch(/^INVALID_OPTION: No broker is named.*broker option.*jndiURL.*SOAPJMS_BROKER/);
  });

  it("ranks logins: the option, the option's URL, the address, JNDI, the variables", async () => {
    vi.stubEnv('SOAPJMS_PASSWORD', 'variable');
    const jndi = { userName: 'jndi' };
    const login = async (query: string, option: any) => {
      const endpoint = await resolve(`jms:queue:a?${query}`, { broker: option, jndi });
      return [endpoint.broker.username, endpoint.origins.username?.source, endpoint.origins.password?.source];
    };
    expect(await login('username=uri', { url: 'tcp://url:p@h', username: 'option' })).toEqual([
      'option',
      'program',
      'program',
    ]);
    expect(await login('username=uri', 'tcp://url:p@h')).toEqual([undefined, 'program', 'program']);
    expect(await login('username=uri', 'tcp://h')).toEqual(['uri', 'uri', 'environment']);
    expect(await login('', 'tcp://h')).toEqual(['jndi', 'jndi', 'environment']);
  });
});

describe('other peers', () => {
  it('reads Spring-WS addresses, where the first duplicate wins', async () => {
    const address =
      'jms:Req%20Q?messageType=TEXT_MESSAGE&priority=8&priority=1&deliveryMode=NON_PERSISTENT&replyToName=R';
    expect(await resolve(address, { broker })).toMatchObject({
      dialect: 'spring',
      destination: { kind: 'queue', name: 'Req Q' },
      replyTo: { kind: 'queue', name: 'R' },
      settings: { messageType: 'text', priority: 8, deliveryMode: 'NON_PERSISTENT', correlation: 'correlation-id' },
    });
    expect((await resolve('jms:Q', { broker })).settings.messageType).toBe('bytes');
  });

  it('reads Axis2 addresses, where a name that is not bound is the physical one', async () => {
    const address = `jms:/Quotes?transport.jms.ConnectionFactoryJNDIName=QueueConnectionFactory&amp;
      java.naming.factory.initial=${CLASSIC}&amp;java.naming.provider.url=tcp://h:1&amp;transport.jms.DestinationType=queue
      &amp;transport.jms.ReplyDestination=Out&amp;queue.Out=quotes.out&amp;transport.jms.UserName=u&amp;transport.jms.Password=1%41`;
    expect(await resolve(address)).toMatchObject({
      dialect: 'axis2',
      destination: { kind: 'queue', name: 'Quotes' },
      replyTo: { kind: 'queue', name: 'quotes.out' },
      broker: { url: 'tcp://h:1', product: 'activemq', username: 'u', password: '1%41' },
      settings: { messageType: 'text', contentTypeProperty: 'Content-Type', actionProperty: 'SOAPAction' },
      origins: { messageType: { source: 'default', detail: 'axis2 dialect' } },
      warnings: [],
    });
  });

  it("reads Axis2's topics and content type property, and warns of its tuning", async () => {
    const query = [
      'DestinationType=topic',
      'ReplyDestination=R',
      'ReplyDestinationType=topic',
      'ContentTypeProperty=ct',
      'CacheLevel=auto',
    ];
    expect(await resolve(`jms:/queue?transport.jms.${query.join('&transport.jms.')}`, { broker })).toMatchObject({
      destination: { kind: 'topic', name: 'queue' },
      replyTo: { kind: 'topic', name: 'R' },
      settings: { contentTypeProperty: 'ct' },
      warnings: [expect.stringContaining('"transport.jms.CacheLevel" in the address has no effect')],
    });
  });

  it.each(['&', '|'])("reads WebSphere's addresses, separated by %s", async (separator) => {
    const query = [
      'destination=jms/Q',
      'connectionFactory=jms/CF',
      'targetservice=Port',
      'deliveryMode=1',
      'userid=u',
      'password=p',
    ];
    const jndi = { names: { 'jms/Q': 'orders', 'jms/CF': 'tcp://h:1' } };
    expect(await resolve(`jms:/queue?${query.join(separator)}`, { jndi })).toMatchObject({
      dialect: 'ibm',
      destination: { kind: 'queue', name: 'orders' },
      broker: { url: 'tcp://h:1', username: 'u', password: 'p' },
      settings: {
        deliveryMode: 'NON_PERSISTENT',
        targetService: 'Port',
        correlation: 'message-id',
        contentTypeProperty: 'contentType',
        actionProperty: 'soapAction',
        targetServiceProperty: 'targetService',
        peerProperties: {
          transportVersion: '1',
          endpointURL: 'jms:/queue?destination=jms/Q&connectionFactory=jms/CF&targetService=Port',
        },
      },
    });
  });

  it.each([
    [
      'IBM MQ',
      '&initialContextFactory=com.ibm.mq.jms.Nojndi&connectionFactory=connectQueueManager(QM)',
      'NON_PERSISTENT',
    ],
    ['CICS', '', 'PERSISTENT'],
  ])("reads the addresses of %s, with that product's numbers", async (_product, query, deliveryMode) => {
    expect(
      await resolve(`jms:/queue?destination=IN@QM&persistence=1&timeout=9&replyDestination=OUT${query}`, { broker }),
    ).toMatchObject({
      destination: { kind: 'queue', name: 'IN' },
      replyTo: { name: 'OUT' },
      settings: { deliveryMode, timeout: 9 },
      warnings: [expect.stringContaining('queueManager has no effect')],
    });
  });

  it("uses TIBCO's property names for its contracts, or when told to", async () => {
    const settings = {
      contentTypeProperty: 'Content_Type',
      actionProperty: 'SoapAction',
      peerProperties: { Mime_Version: '1.0' },
    };
    expect(await resolve('jms:queue:a', { broker, contract: contract({ dialect: 'tibco' }) })).toMatchObject({
      settings,
    });
    expect(await resolve('jms:queue:a', { broker, jms: { dialect: 'tibco' } })).toMatchObject({ settings });
  });
});

describe('describeJmsEndpoint', () => {
  it("shows both sides' settings when no broker is named and a name is not found", async () => {
    const description = await describeJmsEndpoint({
      address: 'jms:jndi:jms/Q?priority=7&concurrentConsumers=2&timeTolive=1',
    });
    expect(description.origins).toMatchObject({
      priority: { value: 7, source: 'uri' },
      concurrentConsumers: { value: 2, source: 'uri' },
      deliveryMode: { value: 'PERSISTENT', source: 'default' },
    });
    expect(description.problems.map((problem) => problem.code)).toEqual(['NAME_NOT_FOUND', 'INVALID_OPTION']);
    expect(description.warnings).toHaveLength(1);
  });

  it.each([
    'jms:queue:a?username=SECRET&password=SECRET&jndiURL=tcp://h:1',
    'jms:queue:a?pass%77ord=SECRET&jndi-password=SECRET&jndi-java.naming.security.credentials=SECRET',
    'jms:queue:a?pass\n word=SEC\n SECRET&passwrod=SECRET',
    'jms:queue:a?jndiURL=amqp://SECRET:SECRET@h:1',
    'jms:queue:a?jndiURL=amqp://SECRET:SECRET@h:port',
    'jms:queue:a?jndiURL=tcp://h:1?jms.userName=SECRET&jms.password=SECRET',
    'jms:queue:a?jndiURL=tcp://h:1%3Fjms.password%3DSECRET',
    'jms:jndi:a?jndiURL=ldap://SECRET:SECRET@h',
    'jms:queue:a?password=a&SECRET',
    'jms:queue:a?password=SECRET%',
    'jms:queue:a?priority=1;password=SECRET',
    'jms:queue:a&password=SECRET',
    'jms:queue:a;password=SECRET',
    'jms:XXXX:a?password=SECRET',
    'jms://u:SECRET@h/a',
    'amqp://u:SECRET@h',
    'jms:/a?transport.jms.Password=SECRET&java.naming.security.credentials=SECRET',
    'jms:/queue?destination=a|userid=SECRET|password=SECRET',
  ])('shows no credential of %j', async (address) => {
    const shown = await describeJmsEndpoint({ address }).catch((error) => ({ problems: [error] }));
    const errors = shown.problems.map((error) => [error.code, error.message, String(error.cause)]);
    expect(JSON.stringify([shown, errors])).not.toContain('SECRET');
  });
});
