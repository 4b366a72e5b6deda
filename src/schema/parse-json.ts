import { replaceEach } from '../common/long-text.js';
import { lineOf } from '../common/text.js';
import { messageOf, SoapJmsError } from '../errors.js';
import { DEFAULT_LIMITS, type Limits, limitExceeded } from '../limits.js';
import { compareDecimals, isDecimal, withoutExponent } from './decimal.js';

/** Like JSON.parse, but a number whose digits a double cannot keep becomes a string. Throws `INVALID_VALUE`. */
export function parseJson(text: string, limits: Limits = DEFAULT_LIMITS): unknown {
  if (text.length > limits.nodes) checkValueCount(text, limits);
  const json = text.replace(/^\uFEFF/, '');
  try {
    const parsed: unknown = JSON.parse(json);
    return /[\d.]{16}/.test(json) ? JSON.parse(quoteLongNumbers(json)) : parsed;
  } catch (cause) {
    throw new SoapJmsError('INVALID_VALUE', `This is not valid JSON: ${withLine(messageOf(cause), json)}`, { cause });
  }
}

/** Node 20 names only a position, which is of little use in a file. */
function withLine(problem: string, json: string): string {
  const [, position] = /at position (\d+)$/.exec(problem) ?? [];
  return position === undefined ? problem : `${problem} (line ${lineOf(json, Number(position))})`;
}

/** Parsing cannot be stopped halfway, and `[[[…` takes fifty times its size in memory. */
function checkValueCount(json: string, limits: Limits): void {
  let count = 0;
  let inString = false;
  for (let index = 0; index < json.length; index++) {
    const character = json[index];
    if (character === '\\') index++;
    else if (character === '"') inString = !inString;
    else if (!inString && (character === ',' || character === '[' || character === '{') && ++count > limits.nodes)
      throw limitExceeded('nodes', limits, 'The number of values in the JSON');
  }
}

function quoteLongNumbers(validJson: string): string {
  let inString = false;
  return replaceEach(validJson, /\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString;
    return inString || token.length < 16 || survivesAsNumber(token) ? token : `"${token}"`;
  });
}

function survivesAsNumber(token: string): boolean {
  const value = Number(token);
  const [written, kept] = [withoutExponent(token), withoutExponent(String(value))];
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER && isDecimal(written) && compareDecimals(written, kept) === 0;
}
