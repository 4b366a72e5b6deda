import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { maskSecrets } from '../../src/common/secrets.js';
import { SoapJmsError } from '../../src/errors.js';
import { checkRequestUri, requestUriOf } from '../../src/transports/jms/binding/request-uri.js';
import { formatJmsUri, parseJmsUri } from '../../src/transports/jms/uri.js';
import { failure } from './support.js';

describe('parseJmsUri', () => {
  it.each([
    ['jms:queue:a?priority=5', 'queue', 'a', { priority: '5' }],
    ['JMS:topic:news', 'topic', 'news', {}],
    ['jms:jndi-topic:dynamicTopics/t', 'jndi-topic', 'dynamicTopics/t', {}],
    ['jms:vnd.example.ex:a', 'vnd.example.ex', 'a', {}],
    ['jms:jndi:java:comp/env/jms/Q', 'jndi', 'java:comp/env/jms/Q', {}],
    ['jms:queue:caf%C3%A9%3F%26?x%3D=a%26b+c%2541', 'queue', 'café?&', { 'x=': 'a&b+c%41' }],
    ['jms:queue:a?&x=&y=1=2&', 'queue', 'a', { x: '', y: '1=2' }],
    ['jms:queue:a?priority=1&priority=2', 'queue', 'a', { priority: '2' }],
    ['jms:queue:a?jndiURL=tcp://h:1?a=b', 'queue', 'a', { jndiURL: 'tcp://h:1?a=b' }],
    ["jms:queue:a?messageSelector=k+LIKE+'x%'", 'queue', 'a', { messageSelector: "k LIKE 'x%'" }],
    ['jms:queue:a?messageSelector=a=1\n  AND b=2', 'queue', 'a', { messageSelector: 'a=1 AND b=2' }],
  ])('reads %j', (text, variant, destination, parameters) => {
    expect(parseJmsUri(text)).toStrictEqual({ variant, destination, parameters });
  });

  it.each([
    'jms:jndi:q?jndiURL=tcp://h:1&amp;priority=5',
    'jms:jndi:q?jndiURL=tcp://h:1&amp;amp;priority=5',
    'jms:jndi:q?jndiURL=tcp://h:1&#38;priority=5',
    '\ufeff\n  jms:jndi:q\r\n    ?jndiURL=tcp://\r\n    h:1\r\n    &prio\n  rity=5\n',
    'jms:jndi:q     ?jndiURL = tcp://h:1     &priority=5 ',
    'jms:jndi:q?\\\n  jndiURL=tcp://h:1&\\\n  priority=5',
    '"jms:jndi:q?jndiURL=tcp://h:1&\u200bpriority=5"',
  ])('reads the pasted %j', (text) => {
    const parameters = { jndiURL: 'tcp://h:1', priority: '5' };
    expect(parseJmsUri(text)).toEqual({ variant: 'jndi', destination: 'q', parameters });
  });

  it.each([
    ['', /does not start with "jms:"/],
    ['tcp://h:1', /does not start with "jms:"/],
    ['jms:', /no destination/],
    ['jms:queue', /no destination/],
    ['jms:queue:?priority=1', /no destination/],
    ['jms::a', /no variant/],
    ['jms://h/queue', /no "\/\/"/],
    ['jms:queue:a&priority=1', /Write "\?" there/],
    ['jms:queue:a%zz', /destination .* not percent-encoded/],
    ['jms:queue:a?x=%FF', /parameter "x" .* not percent-encoded/],
    ['jms:queue:a?priority', /first parameter .* name=value/],
    ['jms:queue:a?x=1&=2', /after "x" .* name=value/],
    ['jms:queue:a?priority=10', /priority in the address must be a whole number from 0 to 9, not 10/],
    ['jms:queue:a?priority=0x1', /priority in the address/],
    ['jms:queue:a?timeToLive=-1', /timeToLive in the address/],
    ['jms:queue:a?deliveryMode=persistent', /deliveryMode .* "PERSISTENT", "NON_PERSISTENT"/],
    ['jms:queue:a?messageType=object', /messageType in the address/],
    ['jms:queue:a?sessionTransacted=yes', /sessionTransacted in the address/],
    ['jms:queue:a?concurrentConsumers=0', /concurrentConsumers in the address/],
    ['jms:queue:a?replyToName=b&topicReplyToName=c', /both replyToName and topicReplyToName/],
    ['jms:queue:\ud800', /surrogate/],
    ['jms:/queue?connectionFactory=cf', /needs a destination/],
    ['jms:/queue?destination=a&deliveryMode=3', /deliveryMode in the address/],
    ['jms:/a?transport.jms.DestinationType=qeue', /transport.jms.DestinationType/],
  ])('refuses %j', async (text, message) => {
    const error = await failure(() => parseJmsUri(text));
    expect(error).toMatch(/^INVALID_ADDRESS/);
    expect(error).toMatch(message);
  });

  it('refuses an unknown variant (W3C 1009), and offers the right one', async () => {
    expect(await failure(() => parseJmsUri('jms:XXXX:name'))).toMatch(/^UNSUPPORTED_LOOKUP_VARIANT: .*"XXXX"/);
    expect(await failure(() => parseJmsUri('jms:Queue:name'))).toContain('Did you mean "queue"?');
  });

  it('takes __proto__ for a name like any other', () => {
    const uri = parseJmsUri('jms:queue:a?__proto__=x&constructor=y');
    expect(Object.keys(uri.parameters)).toEqual(['__proto__', 'constructor']);
    expect(formatJmsUri(uri)).toBe('jms:queue:a?__proto__=x&constructor=y');
  });
});

describe('formatJmsUri', () => {
  it('escapes what RFC 6167 reserves, and leaves names and URLs readable', () => {
    const uri = {
      variant: 'jndi',
      destination: 'dynamicQueues/é:?',
      parameters: { jndiURL: 'tcp://h:1?a=b&c', x: "+ '" },
    };
    expect(formatJmsUri(uri)).toBe('jms:jndi:dynamicQueues/%C3%A9%3A%3F?jndiURL=tcp://h:1%3Fa%3Db%26c&x=%2B%20%27');
  });

  it('writes what parses back the same', () => {
    const text = fc.string({ unit: 'binary', minLength: 1 });
    const uris = fc.record({
      variant: fc.constantFrom('jndi', 'queue', 'topic', 'jndi-topic'),
      destination: text,
      parameters: fc.dictionary(fc.oneof(text, fc.constant('messageSelector')), text),
    });
    fc.assert(
      fc.property(uris, (uri) => void expect(parseJmsUri(formatJmsUri(uri))).toEqual(uri)),
      { seed: 6167, numRuns: 200 },
    );
  });
});

describe('the request URI', () => {
  it.each([
    [
      'jms:jndi:dynamicQueues/q?jndiURL=tcp://h:1&jndi-a=b&targetService=s&replyToName=r&priority=1',
      'jms:jndi:dynamicQueues/q',
    ],
    ['jms:jndi-topic:t?messageType=text&username=u&password=p&ignoreTimeoutException=true', 'jms:jndi:t'],
    ['jms:queue:é?userprop=ü&priority=1', 'jms:queue:%C3%A9?userprop=%C3%BC'],
    ['jms:queue:a?Priority=high&jmsVariant=x&TargetService=s', 'jms:queue:a'],
    ['jms:queue:a?jndiURL=tcp://h:1?jms.userName=u&jms.password=p&back=amqp://u:p@h', 'jms:queue:a'],
    ['jms:Orders?messageType=TEXT_MESSAGE', 'jms:queue:Orders'],
    ['jms:/Orders?transport.jms.Password=p&transport.jms.CacheLevel=auto&queue.Orders=o', 'jms:jndi:Orders'],
    ['jms:/queue?destination=jms/Q&connectionFactory=cf&targetService=s&userid=u&password=p', 'jms:jndi:jms/Q'],
  ])('of %s is %s', (address, expected) => {
    expect(requestUriOf(parseJmsUri(address))).toBe(expected);
  });

  it.each([
    ['jms:jndi:dynamicQueues/q', 'valid'],
    ['jms:vnd.acme:q?a=1&b=', 'valid'],
    ['jms:topic:t?&xtargetService=1&a=targetService=', 'valid'],
    ['jms:queue:q?targetService=EchoPort', 'has-target-service'],
    ['jms:queue:q?a=b&targetService=', 'has-target-service'],
    ['jms:domain:dynamicQueues/q', 'malformed'],
    ['jms:queue:', 'malformed'],
    ['jms:queue:?a=b', 'malformed'],
    ['jms:Orders', 'malformed'],
    ['jms:queue:q\n', 'malformed'],
    ['jms:queue:é', 'malformed'],
    ['jms:queue:q?a', 'malformed'],
    ['jms:queue:q?a=b&=c', 'malformed'],
    ['http://h/', 'malformed'],
    ['', 'malformed'],
  ])('%j as received is %s', (text, verdict) => {
    expect(checkRequestUri(text)).toBe(verdict);
  });
});

describe('maskSecrets', () => {
  it.each([
    ['jms:queue:a?username=u&password=p;q&priority=1', 'jms:queue:a?username=***&password=***&priority=1'],
    ['jms:queue:a?jndiURL=amqp://u:p@s/s@h:1&replyToName=a@b', 'jms:queue:a?jndiURL=amqp://***@h:1&replyToName=a@b'],
    ['jms:queue:a?jndiURL=amqp%3A%2F%2Fu%3Ap%40h', 'jms:queue:a?jndiURL=amqp%3A%2F%2F***%40h'],
    ['jms:queue:a?jndiURL=tcp://h%3Fjms.password%3Dp&x=1', 'jms:queue:a?jndiURL=tcp://h%3Fjms.password%3D***&x=1'],
    [
      'jms:/a?transport.jms.Password=p&amp;java.naming.security.credentials=c',
      'jms:/a?transport.jms.Password=***&amp;java.naming.security.credentials=***',
    ],
    [
      'failover:(tcp://a?password=p,ssl://b?keyStorePassword=q)?x=1',
      'failover:(tcp://a?password=***,ssl://b?keyStorePassword=***)?x=1',
    ],
    ['jms:queue:a?password=a,b)?c&x=1', 'jms:queue:a?password=***&x=1'],
    ['jms:queue:a?pass%77ord=p&user\n name=u&passwrod=p', 'jms:queue:a?pass%77ord=***&user\n name=***&passwrod=***'],
    ['https://u:p@h/path', 'https://***@h/path'],
    ['jms:queue:users?userprop=1', 'jms:queue:users?userprop=1'],
  ])('turns %s into %s', (address, masked) => {
    expect(maskSecrets(address)).toBe(masked);
  });
});

describe('any text', () => {
  const pieces = [
    ...'?&=%:/|@+\n \\"',
    '%4',
    '%41',
    '%FF',
    '&amp;',
    '\ud83d',
    'é',
    'queue',
    'jndi',
    'vnd.x',
    'a',
    '7',
    '__proto__',
  ].concat([
    'priority=',
    'password=',
    'destination=',
    'persistence=',
    'messageSelector=',
    'transport.jms.DestinationType=',
  ]);
  const starts = fc.constantFrom(
    '',
    'jms:',
    'jms:/',
    'jms:/queue?',
    'jms:/queue?destination=',
    'jms:queue:',
    'jms:jndi:a?x=',
  );

  it('ends in our own error, or in a URI that formats, reads back and has a valid request URI', () => {
    let parsed = 0;
    const property = fc.property(starts, fc.array(fc.constantFrom(...pieces), { maxLength: 8 }), (start, rest) => {
      let uri: ReturnType<typeof parseJmsUri>;
      try {
        uri = parseJmsUri(start + rest.join(''));
      } catch (error) {
        return error instanceof SoapJmsError;
      }
      parsed++;
      expect(parseJmsUri(formatJmsUri(uri))).toEqual(uri);
      return checkRequestUri(requestUriOf(uri)) === 'valid';
    });
    fc.assert(property, { seed: 9, numRuns: 2000 });
    expect(parsed).toBeGreaterThan(200);
  });
});
