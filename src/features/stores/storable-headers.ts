import type { MessageDetails, TransportHeaders } from '../../runtime/details.js';

const SECRET_HEADERS = /^((proxy-)?authorization|(set-)?cookie|x-api-key)$/i;

/** A message's transport headers, less those that carry a login or a session. */
export function storableHeaders(details: MessageDetails): TransportHeaders | undefined {
  const given = details.peekTransportHeaders();
  return given && Object.fromEntries(Object.entries(given).filter(([name]) => !SECRET_HEADERS.test(name)));
}
