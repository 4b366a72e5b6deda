import { expect, it } from 'vitest';
import { SoapMessage } from '../../src/soap/message.js';
import { checkMustUnderstand } from '../../src/soap/must-understand.js';
import { SOAP_12_NAMESPACE } from '../../src/soap/version.js';
import { ENVELOPE_VERSIONS, envelope, faultOf, overTheWire, parse } from './support.js';

const ACTOR_NEXT = 'http://schemas.xmlsoap.org/soap/actor/next';
const ROLE_NEXT = 'http://www.w3.org/2003/05/soap-envelope/role/next';
const ROLE_NONE = 'http://www.w3.org/2003/05/soap-envelope/role/none';
const ROLE_ULTIMATE_RECEIVER = 'http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver';

const check = (message: SoapMessage, understood: string[] = []) =>
  faultOf(() => checkMustUnderstand(message, new Set(understood), ['urn:ours', ROLE_NONE]));

it.each([
  ['1.1', 'e:mustUnderstand="1"', 'MustUnderstand'],
  ['1.1', 'e:mustUnderstand="true" e:actor=""', 'MustUnderstand'],
  ['1.1', `e:mustUnderstand="1" e:actor="${ACTOR_NEXT}"`, 'MustUnderstand'],
  ['1.1', 'e:mustUnderstand="1" e:actor="urn:ours"', 'MustUnderstand'],
  ['1.1', 'e:mustUnderstand="1" e:role="urn:theirs"', 'MustUnderstand'],
  ['1.1', 'e:mustUnderstand="1" e:actor="urn:theirs"', undefined],
  ['1.1', 'e:mustUnderstand="0"', undefined],
  ['1.1', 'mustUnderstand="1"', undefined],
  ['1.2', 'e:mustUnderstand=" true "', 'MustUnderstand'],
  ['1.2', `e:mustUnderstand="1" e:role="${ROLE_NEXT}"`, 'MustUnderstand'],
  ['1.2', `e:mustUnderstand="1" e:role="${ROLE_ULTIMATE_RECEIVER}"`, 'MustUnderstand'],
  ['1.2', `e:mustUnderstand="1" e:role="${ROLE_NONE}"`, undefined],
  ['1.2', 'e:mustUnderstand="1" e:role="urn:theirs"', undefined],
  ['1.2', 'e:mustUnderstand="false"', undefined],
  ['1.2', 'e:mustUnderstand="yes"', 'Sender'],
] as const)('in SOAP %s, a header with %s gives %s', (version, attributes, code) => {
  expect(check(parse(envelope(version, `<e:Header><t:h ${attributes}/></e:Header><e:Body/>`)))?.code).toBe(code);
});

it.each(ENVELOPE_VERSIONS)('names the headers that are not understood in SOAP %s', (version) => {
  const message = SoapMessage.from('<a/>', version);
  for (const name of ['a', 'b', 'c']) message.addHeader(`<${name} xmlns="urn:h"/>`, { mustUnderstand: true });
  const reply = overTheWire(SoapMessage.fromFault(check(overTheWire(message), ['{urn:h}b'])!, version));
  const blocks = reply.findHeaders(`{${SOAP_12_NAMESPACE}}NotUnderstood`);
  expect(reply.fault?.reason).toContain('{urn:h}a, {urn:h}c');
  expect(blocks.map((it) => it.resolveQName(it.attribute('qname')!))).toEqual(
    version === '1.2' ? ['{urn:h}a', '{urn:h}c'] : [],
  );
});

it.each(ENVELOPE_VERSIONS)('finds headers for our roles or for all in SOAP %s', (version) => {
  const message = SoapMessage.from('<a/>', version);
  for (const role of [undefined, 'urn:ours', 'urn:theirs']) message.addHeader(`<h>${role}</h>`, { role });
  const find = (roles?: string[]) => overTheWire(message).findHeaders('h', { roles }).length;
  expect([find([]), find(['urn:ours']), find()]).toEqual([1, 2, 3]);
});
