import { createHash } from 'node:crypto';
import { maskValue } from '../../../common/secrets.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { FeatureHost } from '../../../runtime/feature.js';
import { publicAddress } from '../../addressing/headers.js';
import { usernameToken } from '../../security/security.js';

/** Calls of one lane share a sequence. It is part of the stored format, and holds no secret. */
export interface Lane {
  readonly address: string;
  readonly username: string | undefined;
  /** The user of a call's own UsernameToken, as a sequence belongs to the user who opened it. */
  readonly tokenUser?: string | undefined;
  /** Set where only a call can say how to get there: a digest of the transport settings that it brings. */
  readonly settings: string | undefined;
}

export function loginOf(call: Exchange): Pick<Lane, 'username' | 'tokenUser'> {
  return { username: call.credentials?.username, tokenUser: call.get(usernameToken)?.username };
}

export function laneOf(address: string, call: Exchange, host: FeatureHost): Lane {
  const { activeRoute } = call;
  const options = activeRoute?.options ?? {};
  const shown = publicAddress(address);
  const isKnown = address === host.addresses[0] || (activeRoute === undefined && shown === address);
  const settings = isKnown && Object.keys(options).length === 0 ? undefined : digest([address, options]);
  return { address: shown, ...loginOf(call), settings };
}

export function laneKey({ address, username, tokenUser, settings }: Lane): string {
  return JSON.stringify([address, username, tokenUser, settings]);
}

function digest(settings: unknown): string {
  const masked = JSON.stringify(settings, (name, value) =>
    typeof value === 'string' ? maskValue(name, value) : value,
  );
  return createHash('sha256').update(masked).digest('base64');
}
