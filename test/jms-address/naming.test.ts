import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { SoapJmsError } from '../../src/errors.js';
import { parseProperties } from '../../src/transports/jms/naming/properties.js';
import {
  ARTEMIS,
  broker,
  CLASSIC,
  contract,
  failure,
  propertiesFile,
  QPID,
  resolve,
  withoutBrokerVariables,
} from './support.js';

withoutBrokerVariables();

const FACTORY = 'java.naming.factory.initial';
const PROVIDER = 'java.naming.provider.url';
const variable = (name: string) => `\${${name}}`;

describe('properties syntax', () => {
  it.each([
    ['a=1\r\nb:2\rc 3\n\td \f= 4 ', { a: '1', b: '2', c: '3', d: '4 ' }],
    ['# x=1\n  ! y=2\\\nz=3#4', { z: '3#4' }],
    ['a=1,\\\n    2,\\\r\n\t#3\nb', { a: '1,2,#3', b: '' }],
    ['a=1\\\\\nb=2\\\n\nc=3\\', { a: '1\\', b: '2', c: '3' }],
    ['a\\ b\\:c\\==\\ \\t\\n\\r\\f\\q\\u00e9\\uD83D\\uDE00', { 'a b:c=': ' \t\n\r\fqé😀' }],
    ['a = = 1\nb=1\nb=2\n=3', { a: '= 1', b: '2', '': '3' }],
    ['ke\\\n  y=\\u00\\\n  41', { key: 'A' }],
  ])('reads %j', (text, entries) => {
    expect(Object.fromEntries(parseProperties(text, 'f'))).toEqual(entries);
  });

  it('names the line of a bad escape, and not its text', async () => {
    const error = await failure(() => parseProperties('a=1\n\npassword=C:\\users', 'jndi.properties'));
    expect(error).toMatch(/^INVALID_ENCODING: jndi.properties, line 3/);
    expect(error).not.toContain('sers');
  });

  it('reads back any entries that are written with escapes', () => {
    const escaped = (text: string) =>
      text.replace(/[^a-z]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
    const text = fc.string({ unit: 'binary' });
    const property = fc.property(fc.array(fc.tuple(text, text)), (entries) => {
      expect(parseProperties(entries.map((pair) => pair.map(escaped).join('=')).join('\n'), 'f')).toEqual(
        new Map(entries),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('ends only in entries or our own error', () => {
    const property = fc.property(
      fc.string({ unit: fc.constantFrom(...'\\\\u0aF=: \t\f\r\n#!é'), maxLength: 40, size: 'max' }),
      (text) => {
        try {
          return parseProperties(text, 'f').size <= text.split(/[\r\n]/).length;
        } catch (error) {
          return error instanceof SoapJmsError;
        }
      },
    );
    fc.assert(property, { seed: 2, numRuns: 2000 });
  });
});

describe('a jndi.properties file', () => {
  const text = `${FACTORY} = ${CLASSIC}\n${PROVIDER} = tcp://h:1\nqueue.jms/Orders = commandes.reçues\n`;

  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a BOM', Buffer.from(`\ufeff${text}`)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['ISO-8859-1', Buffer.from(text, 'latin1')],
    ['quotes', text.replace(/= (.*)/g, '= "$1"')],
    ['escapes', text.replace('ç', '\\u00e7')],
    ['CRLF, blank lines and stray spaces', `\r\n\r\n${text.replaceAll('\n', '  \r\n ')}`],
  ])('is read in %s', async (_form, content) => {
    expect(await resolve('jms:jndi:jms/Orders', { jndi: propertiesFile(content) })).toMatchObject({
      destination: { kind: 'queue', name: 'commandes.reçues' },
      broker: { url: 'tcp://h:1', product: 'activemq' },
      origins: { destination: { source: 'jndi', detail: 'queue.jms/Orders' } },
      warnings: [],
    });
  });

  it('may be given as a URL, and is overridden by the environment', async () => {
    const jndi = { file: pathToFileURL(propertiesFile(text)), environment: { [PROVIDER]: 'tcp://other:1' } };
    expect((await resolve('jms:jndi:jms/Orders', { jndi })).broker.url).toBe('tcp://other:1');
  });

  it('gives a warning when one stray byte garbles its UTF-8', async () => {
    const jndi = propertiesFile(Buffer.concat([Buffer.from(text), Buffer.from('# é', 'latin1')]));
    expect((await resolve('jms:jndi:jms/Orders', { jndi })).warnings).toEqual([
      expect.stringMatching(/"queue.jms\/Orders" looks like UTF-8/),
    ]);
  });

  it('is an error when it is missing', async () => {
    expect(await failure(resolve('jms:queue:a', { broker, jndi: `${propertiesFile('')}.absent` }))).toMatch(
      /^FILE_UNREADABLE/,
    );
  });
});

describe('connection factories', () => {
  it.each<[string, string, Record<string, string>, object]>([
    [
      'Classic',
      '',
      { [FACTORY]: CLASSIC, brokerURL: 'tcp://h:1', userName: 'u', password: 'p ', clientID: 'c' },
      { product: 'activemq', username: 'u', password: 'p ', clientId: 'c' },
    ],
    ['Classic, a default name', 'XAConnectionFactory', { [PROVIDER]: 'tcp://h:1' }, {}],
    [
      'Classic, a listed name',
      'b',
      {
        [PROVIDER]: 'tcp://a:1',
        connectionFactoryNames: 'a, b',
        'connection.b.brokerURL': 'tcp://h:1',
        'connection.b.userName': 'u',
        userName: 'x',
      },
      { username: 'u' },
    ],
    [
      'Artemis',
      'java:/Cf',
      { [FACTORY]: ARTEMIS, 'connectionFactory.Cf': 'tcp://h:1', 'connectionFactory.Other': 'tcp://o:1' },
      { product: 'artemis' },
    ],
    ['the only one', '', { 'connectionFactory.Cf': 'tcp://h:1' }, {}],
    [
      'Qpid',
      'cf',
      {
        [FACTORY]: QPID,
        'connectionfactory.cf': 'tcp://h:1',
        'property.connectionfactory.cf.username': 'u',
        'default.connectionfactory.password': 'p',
      },
      { product: 'qpid', username: 'u', password: 'p' },
    ],
    [
      'a principal',
      '',
      { [PROVIDER]: 'tcp://h:1', 'java.naming.security.principal': 'u', 'java.naming.security.credentials': 'p' },
      { username: 'u', password: 'p' },
    ],
  ])('%s', async (_title, name, jndi, expected) => {
    const endpoint = await resolve(`jms:queue:a?jndiConnectionFactoryName=${name}`, { jndi });
    expect(endpoint.broker).toEqual({ url: 'tcp://h:1', ...expected });
    expect(endpoint.warnings).toEqual([]);
  });

  it('does not let SOAPJMS_BROKER hide a misspelt name', async () => {
    vi.stubEnv('SOAPJMS_BROKER', broker);
    const error = await failure(resolve('jms:queue:a?jndiURL=tcp://h:1&jndiConnectionFactoryName=ConectionFactory'));
    expect(error).toMatch(/^NAME_NOT_FOUND: .*Did you mean "ConnectionFactory"/);
  });

  it('merges the environment entry by entry', async () => {
    const endpoint = await resolve('jms:jndi:In?jndi-queue.In=uri&replyToName=Out&jndiURL=tcp://uri:1', {
      contract: contract({
        port: { 'jndi-queue.Out': 'port' },
        binding: { 'jndi-queue.In': 'x', 'jndi-queue.Out': 'x', jndiInitialContextFactory: ARTEMIS },
      }),
      jndi: { [PROVIDER]: 'tcp://jndi:1' },
      jms: { jndiURL: 'tcp://program:1' },
    });
    expect(endpoint).toMatchObject({
      broker: { url: 'tcp://program:1', product: 'artemis' },
      origins: {
        destination: { value: 'queue uri', source: 'uri' },
        replyTo: { value: 'queue port', source: 'wsdl-port' },
      },
    });
  });

  it("puts the program's URL before a factory that an address declares", async () => {
    const address = 'jms:queue:a?jndi-connectionFactory.ConnectionFactory=tcp://uri:1';
    expect((await resolve(address, { jndi: { [PROVIDER]: 'tcp://h:1' } })).broker.url).toBe('tcp://h:1');
  });

  it('warns of entries that have no effect', async () => {
    const { warnings } = await resolve('jms:queue:a', { broker, jndi: { 'qeue.A': 'a', useAsyncSend: 'true' } });
    expect(warnings).toEqual([
      expect.stringContaining('Did you mean "queue.A"?'),
      expect.stringContaining('"useAsyncSend"'),
    ]);
  });
});

describe('names', () => {
  const prefixes = ['', 'java:comp/env/', 'java:/', 'java:'];

  it('are the same under every java: prefix', async () => {
    for (const asked of prefixes) {
      for (const bound of prefixes) {
        for (const jndi of [{ [`topic.${bound}jms/T`]: 't' }, { names: { [`${bound}jms/T`]: { topic: 't' } } }]) {
          expect((await resolve(`jms:jndi:${asked}jms/T`, { broker, jndi })).destination).toEqual({
            kind: 'topic',
            name: 't',
          });
        }
      }
    }
  });

  it('are looked for in the mappings, then the resolver, then the environment', async () => {
    const resolver = vi.fn(
      async (name: string) => ({ B: { queue: 'resolver' }, Cf: { broker: 'tcp://h:1', username: 'u' } })[name],
    );
    const jndi = {
      names: { A: 'names' },
      resolver,
      environment: { 'queue.A': 'x', 'queue.B': 'x', 'queue.C': 'environment' },
    };
    const endpoint = await resolve('jms:jndi:A?replyToName=java:/B&jndiConnectionFactoryName=Cf', { jndi });
    const found = [endpoint.destination, endpoint.replyTo, await endpoint.resolveReplyName('C')];
    expect(found.map((destination) => destination?.name)).toEqual(['names', 'resolver', 'environment']);
    expect(endpoint.broker).toEqual({ url: 'tcp://h:1', username: 'u' });
    expect(resolver).toHaveBeenCalledWith('Cf', { kind: 'connectionFactory', environment: jndi.environment });
  });

  it('may come from a plain function', async () => {
    expect((await resolve('jms:jndi-topic:T', { broker, jndi: (name) => `x.${name}` })).destination).toEqual({
      kind: 'topic',
      name: 'x.T',
    });
  });

  it('that are not found list what was tried', async () => {
    const error = await failure(
      resolve('jms:jndi:java:/jms/Order', { broker, jndi: { names: {}, environment: { 'queue.jms/Orders': 'o' } } }),
    );
    for (const part of [
      'NAME_NOT_FOUND',
      'Did you mean "jms/Orders"?',
      'jndi.names',
      '"queue.jms/Order"',
      '"topic.java:/jms/Order"',
      'dynamicQueues/',
    ]) {
      expect(error).toContain(part);
    }
  });

  it.each(['__proto__', 'constructor'])('do not find %s where it is not bound', async (name) => {
    expect(await failure(resolve(`jms:jndi:${name}`, { broker, jndi: { names: {} } }))).toMatch(/^NAME_NOT_FOUND/);
  });

  it.each<[any, RegExp]>([
    [42, /^INVALID_OPTION: jndi must be/],
    [new Map(), /^INVALID_OPTION: jndi must be a plain object/],
    [{ name: {} }, /Did you mean "names"/],
    [{ Q: { queue: 'q' } }, /To map a name, write/],
    [{ names: { Q: { qeue: 'q' } } }, /Did you mean "queue"/],
    [{ names: { Q: { queue: 'q', topic: 't' } } }, /exactly one of/],
    [{ names: { Q: { broker } } }, /used as a destination/],
    [{ names: { Q: 'a,b' } }, /comma/],
    [() => 7, /resolver's answer/],
    [
      () => Promise.reject(new Error('ldap://u:p@h is down')),
      /^NAME_NOT_FOUND: The JNDI resolver failed on "Q": ldap:\/\/\*\*\*@h is down/,
    ],
    ['tcp://h:1', /Give a broker's URL as the broker option/],
  ])('refuse the option %o', async (jndi, message) => {
    expect(await failure(resolve('jms:jndi:Q', { broker, jndi }))).toMatch(message);
  });
});

describe('providers that need a JVM', () => {
  it.each([
    'jndiURL=ldap://h/o=x',
    'jndiURL=t3://h:7001&jndiInitialContextFactory=weblogic.jndi.WLInitialContextFactory',
    'jndiURL=tibjmsnaming://h:7222',
    'jndiURL=tcp://h:7222&jndiInitialContextFactory=com.tibco.tibjms.naming.TibjmsInitialContextFactory',
    'jndiURL=file:/C:/JMSAdmin&jndiInitialContextFactory=com.sun.jndi.fscontext.RefFSContextFactory',
  ])('%s says how to map the name, and works once it is mapped', async (query) => {
    const address = `jms:jndi:Q?${query}&jndi-java.naming.security.credentials=directory`;
    expect(await failure(resolve(address, { broker }))).toMatch(/^NAME_NOT_FOUND: .*needs a JVM.*names: \{ "Q"/);
    expect(await failure(resolve(address, { jndi: { names: { Q: 'q' } } }))).toMatch(/No broker is named.*needs a JVM/);
    expect((await resolve(address, { broker, jndi: { names: { Q: 'q' } } })).broker).toEqual({ url: broker });
  });
});

describe("Qpid's files and variables", () => {
  const text = 'connectionfactory.cf=amqp://h:1\nqueue.Q=q';

  it.each([(path: string) => path, (path: string) => pathToFileURL(path).href])(
    'loads the file that the program names',
    async (form) => {
      const jndi = { [FACTORY]: QPID, [PROVIDER]: form(propertiesFile(text)) };
      expect(await resolve('jms:jndi:Q', { jndi })).toMatchObject({
        destination: { name: 'q' },
        broker: { url: 'amqp://h:1' },
      });
    },
  );

  it('does not load a file that an address or WSDL names', async () => {
    const path = propertiesFile(text);
    const jndi = { [FACTORY]: QPID };
    for (const attempt of [
      () => resolve(`jms:jndi:Q?jndiURL=${encodeURIComponent(path)}`, { broker, jndi }),
      () =>
        resolve('jms:jndi:Q', {
          broker,
          jndi,
          contract: contract({ port: { [`jndi-${PROVIDER}`]: pathToFileURL(path).href } }),
        }),
    ]) {
      expect(await failure(attempt)).toMatch(/^NAME_NOT_FOUND: .*an address or WSDL cannot have one read/);
    }
  });

  it("expands variables in the program's entries alone", async () => {
    vi.stubEnv('ORDERS_STAGE', 'test');
    const jndi = {
      [FACTORY]: QPID,
      team: 'sales',
      'queue.Q': ['ORDERS_STAGE', 'team', 'absent:-in'].map(variable).join('.'),
    };
    expect(await resolve('jms:jndi:Q', { broker, jndi })).toMatchObject({
      destination: { name: 'test.sales.in' },
      warnings: [],
    });
    expect(await failure(resolve(`jms:jndi:R?jndi-queue.R=${variable('ORDERS_STAGE')}`, { broker, jndi }))).toMatch(
      /may not read/,
    );
    expect(await failure(resolve('jms:jndi:Q', { broker, jndi: { ...jndi, 'queue.Q': variable('absent') } }))).toMatch(
      /variable "absent"/,
    );
  });

  it("lets the program replace a WSDL's broker that holds a variable", async () => {
    const port = { jndiInitialContextFactory: QPID, jndiURL: `amqp://${variable('host')}:5672` };
    expect((await resolve('jms:queue:a', { broker, contract: contract({ port }) })).broker).toEqual({ url: broker });
  });
});
