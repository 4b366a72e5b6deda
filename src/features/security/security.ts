import { checkChoice, checkDuration, checkInteger, checkOptions, checkType } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { CallContext } from '../../runtime/context.js';
import { contextKey } from '../../runtime/context-key.js';
import type { Credentials } from '../../runtime/details.js';
import type { Feature } from '../../runtime/feature.js';
import type { Awaitable } from '../../runtime/handler.js';
import { checkHost } from '../check-host.js';

export interface SecurityOptions {
  /** Client: the login of its UsernameToken. */
  username?: string | undefined;
  password?: string | undefined;
  /** Service: passwords by user name, or a function that looks one up. */
  users?:
    | Readonly<Record<string, string>>
    | ReadonlyMap<string, string>
    | ((username: string, context: CallContext) => Awaitable<string | undefined>)
    | undefined;
  /** Service: judges a text password itself, where only hashes are stored. In place of `users`. */
  verify?: ((login: Credentials, context: CallContext) => Awaitable<boolean>) | undefined;
  /** A client sends `digest` unless the contract's policy says `text`. A service takes both by default. */
  passwordType?: 'text' | 'digest' | undefined;
  /** A text token has a Nonce and a Created too, as a digest always does. */
  nonce?: boolean | undefined;
  /** Send a Timestamp. A service then also demands one. */
  timestamp?: boolean | undefined;
  /** Milliseconds for which a token or Timestamp is fresh; 5 minutes by default. */
  maxAge?: number | undefined;
  /** Milliseconds by which the peer's clock may differ; 1 minute by default. */
  clockSkew?: number | undefined;
  /** Client: mark the Security header as mandatory; true by default. */
  mustUnderstand?: boolean | undefined;
  /** Service: false lets a request without a token or Timestamp in. A wrong one is always refused. */
  required?: boolean | undefined;
  /** Service: milliseconds of waiting in a queue that do not age a request; 24 hours by default. */
  maxQueueTime?: number | undefined;
  /** Service: how many nonces are remembered; 100,000 by default. */
  maxNonces?: number | undefined;
}

/** A client's login for one call, or in its request context, in place of `username` and `password`. */
export const usernameToken = contextKey<Credentials>('usernameToken');

const ONE_SIDED = {
  client: ['username', 'password', 'mustUnderstand'],
  service: ['users', 'verify', 'required', 'maxQueueTime', 'maxNonces'],
} as const;
const SHARED = ['passwordType', 'nonce', 'timestamp', 'maxAge', 'clockSkew'];

const optionsByFeature = new WeakMap<Feature, SecurityOptions>();

/** WS-Security's UsernameToken and Timestamp. Signed or encrypted messages are refused. */
export function security(options: SecurityOptions = {}): Feature {
  checkSecurityOptions(options);
  const feature: Feature = {
    name: 'security',
    // A service then acts on nothing before the caller is known, and each sending of a request gets a fresh token.
    position: 'wire',
    async attach(host) {
      checkHost(host, 'security()', options, ONE_SIDED);
      if (host.side === 'client') return new (await import('./client.js')).SecuredClient(host, options);
      return new (await import('./service.js')).SecuredService(host, options);
    },
  };
  optionsByFeature.set(feature, options);
  return feature;
}

/** Nothing for a feature that `security()` did not make. */
export function securityOptionsOf(feature: Feature): SecurityOptions | undefined {
  return optionsByFeature.get(feature);
}

function checkSecurityOptions(options: SecurityOptions): void {
  checkOptions(options, [...ONE_SIDED.client, ...ONE_SIDED.service, ...SHARED], 'security()');
  const { username, password, users, verify, passwordType } = options;
  for (const name of ['username', 'password'] as const) checkType(options[name], name, 'string');
  for (const name of ['nonce', 'timestamp', 'mustUnderstand', 'required'] as const)
    checkType(options[name], name, 'boolean');
  for (const name of ['maxAge', 'clockSkew', 'maxQueueTime'] as const) checkDuration(options[name] ?? 0, name);
  checkInteger(options.maxNonces ?? 1, 'maxNonces', 1);
  checkChoice(passwordType ?? 'text', 'passwordType', ['text', 'digest']);
  checkType(verify, 'verify', 'function');
  checkUsers(users);
  let problem: string | undefined;
  if ((username === undefined) !== (password === undefined)) problem = 'needs `username` and `password` together';
  // Most often these come from environment variables that are not set.
  else if (username === undefined && 'username' in options) problem = 'was given an undefined `username`';
  else if (!users && !verify && ('users' in options || 'verify' in options))
    problem = 'was given undefined `users` or `verify`';
  else if (users && verify) problem = 'takes `users` or `verify`, not both';
  else if (verify && passwordType === 'digest') problem = 'needs the password itself to check a digest. Give `users`';
  if (problem) throw new SoapJmsError('INVALID_OPTION', `security() ${problem}.`);
}

function checkUsers(users: SecurityOptions['users']): void {
  if (users === undefined || typeof users === 'function') return;
  checkType(users, 'users', 'object');
  for (const password of users instanceof Map ? users.values() : Object.values(users))
    checkType(password ?? null, 'Each password in `users`', 'string');
}
