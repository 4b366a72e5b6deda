/** A value under its key, as the `properties` option takes it. */
export interface ContextEntry {
  readonly key: ContextKey<never>;
  readonly value: unknown;
}

/** Names one property of a context and fixes its type. Keys are told apart by identity; the name is for people. */
export interface ContextKey<T> {
  readonly name: string;
  readonly of: (value: T) => ContextEntry;
}

export function contextKey<T>(name: string): ContextKey<T> {
  const key: ContextKey<T> = { name, of: (value) => ({ key, value }) };
  return key;
}

/** Only `application` properties reach the service or the caller. */
export type PropertyScope = 'handler' | 'application';
