import type { SoapJmsError } from '../errors.js';

/** The state of a connection to a broker. `url` never holds credentials. */
export type ConnectionStatus =
  | { readonly state: 'connecting' }
  | { readonly state: 'connected'; readonly url: string }
  /** The broker is out of resources and takes no messages for now. */
  | { readonly state: 'blocked'; readonly url: string; readonly reason: string }
  | { readonly state: 'reconnecting'; readonly attempt: number; readonly error: SoapJmsError }
  /** With an `error`, we gave up: the login was refused, or the attempts ran out. */
  | { readonly state: 'closed'; readonly error?: SoapJmsError };
