/** The value of a complex type. Its keys come from contracts and messages, so `__proto__` may be one. */
export type Values = Record<string, unknown>;

/** True for objects that hold keys, as opposed to arrays, dates, bytes, maps and promises. */
export function isValues(value: unknown): value is Values {
  if (typeof value !== 'object' || value === null) return false;
  return (
    Object.getPrototypeOf(value) === Object.prototype || Object.prototype.toString.call(value) === '[object Object]'
  );
}

export interface Key {
  readonly key: string;
  /** Every object inherits this key, so plain property access would find or change the wrong thing. */
  readonly inherited: boolean;
}

export function keyOf(key: string): Key {
  return { key, inherited: key in Object.prototype };
}

export function getValue(values: Values, { key, inherited }: Key): unknown {
  return inherited && !Object.hasOwn(values, key) ? undefined : values[key];
}

export function setValue(values: Values, { key, inherited }: Key, value: unknown): void {
  if (inherited) Object.defineProperty(values, key, { value, enumerable: true, writable: true, configurable: true });
  else values[key] = value;
}

/**
 * A list for values that were read. When many calls wait, V8 learns to make the arrays of a `[]` in its old generation,
 * from where each keeps its items alive long after their use. It keeps no such record for rest parameters.
 */
export function newList(...items: unknown[]): unknown[] {
  return items;
}
