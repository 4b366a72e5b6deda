/** A decimal without its needless zeros: `whole` and `fraction` may be empty, and zero is not negative. */
export interface Digits {
  readonly negative: boolean;
  readonly whole: string;
  readonly fraction: string;
}

const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

export function isDecimal(text: string): boolean {
  const first = text.charCodeAt(0);
  let digits = 0;
  let points = 0;
  for (let index = first === PLUS || first === MINUS ? 1 : 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === POINT) points++;
    else if (code >= ZERO && code <= ZERO + 9) digits++;
    else return false;
  }
  return digits > 0 && points <= 1;
}

/** The value of a sign and digits, exact up to 2^53. NaN for any other text. */
export function integerOf(text: string): number {
  const first = text.charCodeAt(0);
  let index = first === PLUS || first === MINUS ? 1 : 0;
  let value = index < text.length ? 0 : NaN;
  for (; index < text.length; index++) {
    const digit = text.charCodeAt(index) - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return first === MINUS ? 0 - value : value;
}

export function digitsOf(decimal: string): Digits {
  const [whole = '', padded = ''] = decimal.replace(/^[+-]?0*/, '').split('.');
  let end = padded.length;
  while (padded[end - 1] === '0') end--;
  const fraction = padded.slice(0, end);
  return { negative: decimal.startsWith('-') && whole + fraction !== '', whole, fraction };
}

export function compareDecimals(left: string, right: string): number {
  const a = digitsOf(left);
  const b = digitsOf(right);
  if (a.negative !== b.negative) return a.negative ? -1 : 1;
  const order = a.whole.length - b.whole.length || compareText(a.whole + a.fraction, b.whole + b.fraction);
  return a.negative ? -order : order;
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** A number's text without an exponent, which xs:decimal does not allow. */
export function withoutExponent(text: string): string {
  const [, sign, whole, fraction = '', exponent] = /^(-?)(\d+)(?:\.(\d+))?[eE]([+-]?\d{1,3})$/.exec(text) ?? [];
  if (whole === undefined) return text;
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`;
  if (point >= digits.length) return sign + digits.padEnd(point, '0');
  return `${sign}${digits.slice(0, point)}.${digits.slice(point)}`;
}

const MOST_PADDING = 24;

/** Other ways to write a number, for a pattern such as `\d{5}` that asks for zeros or a sign that the value does not keep. */
export function* paddedSpellings(text: string, fractional: boolean): Generator<string> {
  if (!isDecimal(text)) return;
  const digits = text.replace(/^[+-]/, '');
  const endings = [''];
  for (let zeros = 1; fractional && zeros <= MOST_PADDING / 2; zeros++) {
    endings.push((digits.includes('.') ? '' : '.') + '0'.repeat(zeros));
  }
  for (const sign of text.startsWith('-') ? ['-'] : ['', '+']) {
    for (let zeros = 0; zeros <= MOST_PADDING; zeros++) {
      for (const ending of endings) yield sign + '0'.repeat(zeros) + digits + ending;
    }
  }
}
