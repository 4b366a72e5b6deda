import { AssertionError } from 'node:assert';
import { SoapMessage } from '../soap/message.js';
import { type CompareOptions, xmlDifference as compare } from '../xml/compare.js';
import type { XmlInput } from '../xml/input.js';
import { prettyXml } from '../xml/pretty.js';

/** The first difference in meaning, with its path, or `undefined` when there is none. */
export function xmlDifference(
  actual: XmlInput | SoapMessage | undefined,
  expected: XmlInput | SoapMessage,
  options?: CompareOptions,
): string | undefined {
  return actual === undefined ? 'There is no XML to compare.' : compare(xmlOf(expected), xmlOf(actual), options);
}

/**
 * Throws an `AssertionError` that names the first difference in meaning, and holds both documents for the test runner
 * to show. Prefixes, attribute order, comments and white space between elements make no difference.
 */
export function assertXmlEqual(
  actual: XmlInput | SoapMessage | undefined,
  expected: XmlInput | SoapMessage,
  options?: CompareOptions,
): void {
  const difference = xmlDifference(actual, expected, options);
  if (difference === undefined) return;
  throw new AssertionError({
    message: difference,
    actual: actual && prettyXml(xmlOf(actual)),
    expected: prettyXml(xmlOf(expected)),
    operator: 'assertXmlEqual',
    stackStartFn: assertXmlEqual,
  });
}

function xmlOf(input: XmlInput | SoapMessage): XmlInput {
  return input instanceof SoapMessage ? String(input) : input;
}
