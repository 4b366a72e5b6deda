import { isHeaderValue } from '../common/http.js';
import { quote } from '../common/options.js';
import { checkPropertyName } from '../drivers/names.js';
import { SoapJmsError } from '../errors.js';
import type { TransportHeaders } from '../runtime/details.js';
import { customHeaderName, type HeaderFields } from '../transports/http/headers.js';
import type { RouteOptions } from './config/settings.js';

/** Properties by which the binding or a broker steers a message. */
const STEERING = /^(SOAPJMS_|JMS(?!XGroupID$)|_?AMQ_)/;

/** The HTTP headers that cross the bridge, each with its JMS property. */
export class HeaderMap {
  readonly #pairs: readonly (readonly [header: string, property: string])[];

  constructor(listed: RouteOptions['passHeaders'] = []) {
    // A selector cannot name a property with a hyphen.
    const pairs = Array.isArray(listed)
      ? listed.map((name) => [name, name.replaceAll('-', '_')] as const)
      : Object.entries(listed);
    this.#pairs = pairs.map(([header, property]) => {
      checkPropertyName(property);
      if (STEERING.test(property))
        throw new SoapJmsError(
          'INVALID_OPTION',
          `The property ${quote(property)} steers the message, so no header may set it. Remove it from \`passHeaders\`.`,
        );
      return [customHeaderName(header), property];
    });
  }

  toProperties(headers: Readonly<Record<string, unknown>> | undefined): TransportHeaders | undefined {
    let properties: TransportHeaders | undefined;
    for (const [header, property] of this.#pairs) {
      if (headers === undefined || !Object.hasOwn(headers, header)) continue;
      properties ??= Object.create(null) as TransportHeaders;
      properties[property] = String(headers[header]);
    }
    return properties;
  }

  /** A value that a header cannot hold is percent-encoded. */
  toHeaders(properties: Readonly<TransportHeaders> | undefined): HeaderFields {
    const headers: HeaderFields = {};
    for (const [header, property] of this.#pairs) {
      if (properties === undefined || !Object.hasOwn(properties, property)) continue;
      const value = String(properties[property]);
      headers[header] = isHeaderValue(value) ? value : encodeURIComponent(Buffer.from(value).toString());
    }
    return headers;
  }
}
