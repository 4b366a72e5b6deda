import type { ReceivedMessage } from '../message.js';

/** Whole numbers are bigints, as they divide differently. `undefined` is SQL's NULL, or "unknown". */
export type Value = string | boolean | number | bigint | undefined;
export type Evaluate = (message: ReceivedMessage) => Value;

const HEADERS = new Map<string, Evaluate>([
  ['JMSDeliveryMode', (message) => (message.persistent ? 'PERSISTENT' : 'NON_PERSISTENT')],
  ['JMSPriority', (message) => BigInt(message.priority)],
  ['JMSMessageID', (message) => message.messageId],
  ['JMSTimestamp', (message) => BigInt(message.timestamp)],
  ['JMSCorrelationID', (message) => message.correlationId],
  ['JMSType', (message) => message.type],
  ['JMSXDeliveryCount', (message) => BigInt(message.deliveryCount)],
]);

export function identifier(name: string): Evaluate {
  return (
    HEADERS.get(name) ??
    (({ properties, numberTypes }) => {
      const value = Object.hasOwn(properties, name) ? properties[name] : undefined;
      if (typeof value !== 'number' || (value | 0) !== value) return value;
      return numberTypes?.[name] === 'float' || numberTypes?.[name] === 'double' ? value : BigInt(value);
    })
  );
}

/** A number as Java writes it: decimal, octal or hexadecimal, with an optional suffix. `undefined` if it is none. */
export function numberLiteral(text: string): Value {
  if (!/^(0x|\d+l?$)/i.test(text)) return Number.parseFloat(text);
  const digits = text.replace(/l$/i, '');
  if (!/^0\d/.test(digits)) return BigInt(digits);
  return /[89]/.test(digits) ? undefined : BigInt(`0o${digits}`);
}

function isNumber(value: Value): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

export function calculate(operator: string, a: Value, b: Value): Value {
  if (!isNumber(a) || !isNumber(b)) return undefined;
  if (typeof a === 'bigint' && typeof b === 'bigint') {
    if (operator === '/') return b === 0n ? undefined : a / b;
    return BigInt.asIntN(64, operator === '+' ? a + b : operator === '-' ? a - b : a * b);
  }
  const [x, y] = [Number(a), Number(b)];
  return operator === '+' ? x + y : operator === '-' ? x - y : operator === '*' ? x * y : x / y;
}

/** Values of unlike types compare as false, and only numbers have an order. */
export function compare(operator: string, a: Value, b: Value): Value {
  if (a === undefined || b === undefined) return undefined;
  if (!isNumber(a) || !isNumber(b)) {
    return typeof a === typeof b && (operator === '=' ? a === b : operator === '<>' && a !== b);
  }
  if (operator === '<') return a < b;
  if (operator === '>') return a > b;
  if (operator === '<=') return a <= b;
  if (operator === '>=') return a >= b;
  return (a <= b && a >= b) === (operator === '=');
}

export function not(operand: Evaluate): Evaluate {
  return (message) => {
    const value = operand(message);
    return typeof value === 'boolean' ? !value : undefined;
  };
}

/** OR when `decisive` is true, AND when it is false, in three-valued logic. */
export function junction(operands: readonly Evaluate[], decisive: boolean): Evaluate {
  return (message) => {
    let result: Value = !decisive;
    for (const operand of operands) {
      const value = operand(message);
      if (value === decisive) return decisive;
      if (typeof value !== 'boolean') result = undefined;
    }
    return result;
  };
}
