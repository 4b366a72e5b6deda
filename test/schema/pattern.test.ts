import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Pattern } from '../../src/schema/pattern.js';

describe('XSD regular expressions', () => {
  it.each([
    ['^a$', '^a$', 'a'],
    ['a|', '', 'aa'],
    ['.', '😀', '\n'],
    ['\\d{2,}', '1٣', '1'],
    ['\\w+', 'é$1', 'a_'],
    ['\\i\\c*', 'a:b-1', '1a'],
    ['\\S\\s', 'a\t', 'a\u00a0'],
    ['[a-z-[aeiou]]+', 'xyz', 'xa'],
    ['[^a-c-[x]]', 'y', 'x'],
    ['[-+][a-]', '+-', '+b'],
    ['[\\d\\-\\]]+', '1-]', '['],
    ['\\p{Lu}\\P{L}', 'É1', 'Éa'],
    ['\\p{IsBasicLatin}\\p{IsGreek}', 'aλ', 'aa'],
    ['(a?){3}b', 'ab', 'aaaab'],
    ['a{0}b', 'b', 'ab'],
  ])('%s matches %j but not %j', (source, good, bad) => {
    const pattern = new Pattern(source);
    expect([pattern.test(good), pattern.test(bad)]).toEqual([true, false]);
  });

  it.each(['(a', 'a)', '[a', '*a', 'a{2,1}', 'a{x}', '[z-a]', '\\b', '\\p{Nope}', '(?:a)', '('.repeat(5000)])(
    'refuses a malformed one (%#)',
    (source) => expect(() => new Pattern(source)).toThrow(SyntaxError),
  );

  it.each(['(a+)+b', '(a|aa)*b', '(a*)*(a*)*b', '(a{1,1000}){1,1000}b', '(a?){1000000000}b'])(
    'answers for %s, on which backtracking would never end',
    (source) => {
      const pattern = new Pattern(source);
      expect([pattern.test('a'.repeat(5000)), pattern.test(`${'a'.repeat(5000)}b`)]).toEqual([false, true]);
    },
  );

  it('keeps count when it has more states than it remembers', () => {
    const pattern = new Pattern('a{1,25000}');
    expect([pattern.test('a'.repeat(25_000)), pattern.test('a'.repeat(25_001))]).toEqual([true, false]);
  });

  it("agrees with JavaScript's on the syntax that they share", () => {
    const { source } = fc.letrec<{ source: string }>((tie) => ({
      source: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom('a', 'b', '[ab]', '[^a]', '.', ''),
        fc.tuple(tie('source'), tie('source')).map(([a, b]) => a + b),
        fc.tuple(tie('source'), tie('source')).map(([a, b]) => `(${a}|${b})`),
        fc
          .tuple(tie('source'), fc.constantFrom('?', '*', '+', '{2}', '{0,2}', '{2,3}', '{2,}'))
          .map(([a, n]) => `(${a})${n}`),
      ),
    }));
    const texts = fc.array(fc.string({ unit: fc.constantFrom('a', 'b', 'c'), maxLength: 6 }), { minLength: 10 });
    const agrees = fc.property(source, texts, (expression, samples) => {
      const [ours, theirs] = [new Pattern(expression), new RegExp(`^(${expression})$`)];
      return samples.every((text) => ours.test(text) === theirs.test(text));
    });
    fc.assert(agrees, { seed: 1, numRuns: 1000 });
  });
});
