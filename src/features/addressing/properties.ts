import { contextKey } from '../../runtime/context-key.js';
import type { EndpointReference } from './endpoint-reference.js';
import type { AddressingVersion } from './versions.js';

export interface Relationship {
  readonly messageId: string;
  /** Absent for a reply. */
  readonly type?: string | undefined;
}

/** The WS-Addressing headers of one message. */
export interface AddressingProperties {
  readonly version: AddressingVersion;
  readonly action: string;
  readonly to?: string | undefined;
  readonly messageId?: string | undefined;
  readonly relatesTo?: readonly Relationship[] | undefined;
  readonly from?: EndpointReference | undefined;
  readonly replyTo?: EndpointReference | undefined;
  readonly faultTo?: EndpointReference | undefined;
}

/** What a caller sets for its request. A service may set `action`, `messageId` and `from` for its reply. */
export interface OutgoingAddressing extends Partial<Omit<AddressingProperties, 'version' | 'to'>> {
  /** The request goes there, with its reference parameters. */
  readonly to?: EndpointReference | undefined;
}

/** On a service the request's headers, and on a client the reply's. */
export const incomingAddressing = contextKey<AddressingProperties>('incomingAddressing');
export const outgoingAddressing = contextKey<OutgoingAddressing>('outgoingAddressing');
