import { AssertionError } from 'node:assert';
import { SoapMessage } from '../soap/message.js';
import { type CompareOptions, xmlDifference } from '../xml/compare.js';
import type { XmlInput } from '../xml/input.js';
import { prettyXml } from '../xml/pretty.js';

/**
 * Throws an `AssertionError` that names the first difference in meaning, and holds both documents for the test runner
 * to show. Prefixes, attribute order, comments and white space between elements make no difference.
 */
export function assertXmlEqual(
  actual: XmlInput | SoapMessage | undefined,
  expected: XmlInput | SoapMessage,
  options?: CompareOptions,
): void {
  const wanted = xmlOf(expected);
  const found = actual === undefined ? undefined : xmlOf(actual);
  const difference = found === undefined ? 'There is no XML to compare.' : xmlDifference(wanted, found, options);
  if (difference === undefined) return;
  throw new AssertionError({
    message: difference,
    actual: found && prettyXml(found),
    expected: prettyXml(wanted),
    operator: 'assertXmlEqual',
    stackStartFn: assertXmlEqual,
  });
}

function xmlOf(input: XmlInput | SoapMessage): XmlInput {
  return input instanceof SoapMessage ? String(input) : input;
}
