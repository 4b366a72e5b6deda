import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { ReceivedMessage } from '../../src/drivers/message.js';
import { parseSelector, selectorLiteral, selectorStartsWith } from '../../src/drivers/selector/selector.js';
import { message } from './conformance/bench.js';

function received(properties: ReceivedMessage['properties']): ReceivedMessage {
  return {
    ...message('', { properties, correlationId: 'c-1', type: 'order', persistent: true, numberTypes: { d: 'double' } }),
    messageId: 'ID:1',
    destination: { kind: 'queue', name: 'q' },
    timestamp: 1_700_000_000_000,
    redelivered: false,
    deliveryCount: 1,
  };
}

const sample = received({
  n: 7,
  d: 7,
  f: 2.5,
  big: 2n ** 62n + 1n,
  s: "it's",
  yes: true,
  p: '5%_',
  größe: '😀',
  in1: 1,
});

/** True, false or unknown: only an unknown condition fails together with its negation. */
function truthOf(selector: string) {
  return parseSelector(selector)(sample) ? true : parseSelector(`NOT (${selector})`)(sample) ? false : 'unknown';
}

describe('selectors', () => {
  it.each([
    ["s = 'it''s'", true],
    ['n = 7.0 and n <> 8 AnD n >= 7 AND n <= 7 AND n < 8 AND n > 6', true],
    ['n / 2 = 3 AND d / 2 = 3.5 AND n / 2. = 3.5', true],
    ['1 + 2 * 3 = n AND (1 + 2) * 3 = 9 AND 10 - 2 - 1 = n AND -n = - +7', true],
    ['n = 07 AND 010 = 8 AND 0x1F = 31 AND 7L = n AND 25E-1 = f AND .5f = 0.5D', true],
    ['big = 4611686018427387905 AND big <> 4611686018427387904', true],
    ['yes AND yes = TRUE AND NOT false', true],
    ['TRUE OR TRUE AND FALSE', true],
    ['NOT n = 7 OR n = 7', true],
    ['n BETWEEN 7 AND 8 AND f NOT BETWEEN 3 AND 4', true],
    ["s IN ('a', 'it''s') AND s NOT IN ('b')", true],
    ["p LIKE '5!%!_' ESCAPE '!' AND s LIKE 'i_%s' AND s NOT LIKE 'i.*' AND größe LIKE '_'", true],
    ['missing IS NULL AND n IS NOT NULL AND constructor IS NULL AND in1 = 1', true],
    ["JMSCorrelationID = 'c-1' AND JMSMessageID = 'ID:1' AND JMSType = 'order' AND JMSPriority = 4", true],
    ["JMSDeliveryMode = 'PERSISTENT' AND JMSTimestamp > 1600000000000 AND JMSXDeliveryCount = 1", true],
    ["n = '7'", false],
    ["n <> '7'", false],
    ["n LIKE '7'", false],
    ['s > n', false],
    ['N = 7', 'unknown'],
    ['missing + 1 = 1', 'unknown'],
    ['n / 0 = 1', 'unknown'],
    ["missing NOT IN ('a')", 'unknown'],
    ["missing NOT LIKE 'a'", 'unknown'],
    ['missing AND TRUE', 'unknown'],
    ['missing OR FALSE', 'unknown'],
    ['missing AND FALSE', false],
    ['missing OR TRUE', true],
  ])('%s is %s', (selector, expected) => {
    expect(truthOf(selector)).toBe(expected);
  });

  it('matches everything when blank', () => {
    expect(parseSelector(' \n')(sample)).toBe(true);
  });

  it.each([
    ['a = = 1', 'character 5: expected a name or a value'],
    ["a = 'x", 'character 5: this text has no closing quote'],
    ['a = "x"', 'put text in single quotes'],
    ['a != 1', '"not equal" is <>'],
    ['a = NULL', 'found "NULL"'],
    ['a + 1', 'expected a condition, but found a number'],
    ["'a' < b", 'expected a number, but found text'],
    ['a IN ()', 'expected text in single quotes'],
    ['a NOT 1', 'BETWEEN, IN or LIKE'],
    ["a LIKE 'x!' ESCAPE '!'", 'ends in its escape character'],
    ["a LIKE 'x' ESCAPE ''", 'exactly one character'],
    ['a = 09', 'octal'],
    ['(a', 'found the end'],
    ['a b', 'AND, OR or the end'],
  ])('refuses %s', (selector, problem) => {
    expect(() => parseSelector(selector)).toThrow(problem);
  });

  it('refuses deep nesting, and takes long chains', () => {
    for (const opener of ['(', 'NOT ', '-']) {
      expect(() => parseSelector(opener.repeat(100_000))).toThrow('nests deeper');
    }
    expect(parseSelector(`${'n = 1 OR '.repeat(20_000)}n = 7`)(sample)).toBe(true);
    expect(parseSelector(`${'1 + '.repeat(20_000)}n = 20007`)(sample)).toBe(true);
  });

  it('matches a pattern on which backtracking would never end', () => {
    const selector = parseSelector(`s LIKE '${'%a'.repeat(40)}b'`);
    expect(selector(received({ s: 'a'.repeat(100_000) }))).toBe(false);
  });

  it('agrees with regular expressions on LIKE', () => {
    const over = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
    const agrees = fc.property(over('a', '😀', '%', '_'), over('a', '😀', '\n'), (pattern, s) => {
      const expression = new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'su');
      return parseSelector(`s LIKE '${pattern}'`)(received({ s })) === expression.test(s);
    });
    fc.assert(agrees, { seed: 1, numRuns: 3000 });
  });

  it('keeps any text as text', () => {
    const text = fc.string({ unit: fc.constantFrom("'", '%', '_', '!', 'a', ' OR ', '\\'), maxLength: 4 });
    const exact = fc.property(text, text, (wanted, s) => {
      expect(parseSelector(`s = ${selectorLiteral(wanted)}`)(received({ s }))).toBe(s === wanted);
      expect(parseSelector(selectorStartsWith('s', wanted))(received({ s }))).toBe(s.startsWith(wanted));
    });
    fc.assert(exact, { seed: 2, numRuns: 1000 });
  });

  it('ends only in a result or its own error on random input', () => {
    const words =
      "n s f big yes ( ) , = <> < + - * / 0 1e999 0x 08 1.L 'a' ' '%' NOT AND OR IN IS NULL LIKE ESCAPE BETWEEN";
    const token = fc.oneof(
      { weight: 20, arbitrary: fc.constantFrom(...words.split(' ')) },
      fc.string({ unit: 'binary' }),
    );
    let valid = 0;
    const survives = fc.property(fc.array(token, { minLength: 1, maxLength: 7 }), (tokens) => {
      try {
        parseSelector(tokens.join(' '))(sample);
        valid++;
      } catch (error) {
        expect(error).toMatchObject({ name: 'SoapJmsError', code: 'INVALID_OPTION' });
      }
    });
    fc.assert(survives, { seed: 3, numRuns: 5000 });
    expect(valid).toBeGreaterThan(50);
  });
});
