import type { IncomingMessage } from 'node:http';
import type { WireMessage } from '../runtime/transport.js';
import { originOf, Refusal } from '../transports/http/server/incoming.js';
import { wsdlWire } from '../transports/http/server/outgoing.js';
import type { RouteContract } from './contract.js';
import { openApiOf, samplesOf } from './descriptions.js';
import { jsonWire } from './json-format.js';

/** What a route tells of itself. */
export interface RouteFacts {
  readonly contract: RouteContract | undefined;
  readonly publicUrl: string | undefined;
  readonly path: string;
  readonly auth: readonly string[];
}

/** The WSDL, schema, OpenAPI description or samples that a request asks for. Throws a `Refusal` if there is none. */
export function documentFor(request: IncomingMessage, below: string, query: string, route: RouteFacts): WireMessage {
  const { contract } = route;
  const asksForOne = below === '' ? /^(wsdl|xsd|samples)\b/i.test(query) : below === 'openapi.json';
  if (!asksForOne || (request.method !== 'GET' && request.method !== 'HEAD'))
    throw new Refusal(405, `POST a request here${contract ? `, or GET ${route.path}?wsdl` : ''}.`, { allow: 'POST' });
  if (contract === undefined) throw new Refusal(404, 'This route has no WSDL.');
  if (query === 'samples') return jsonWire(samplesOf(contract.port));
  const url = (route.publicUrl ?? originOf(request)) + route.path;
  if (below !== '') return jsonWire(openApiOf(contract.port, url, route.auth));
  const document = contract.published.document(query, url);
  if (document === undefined) throw new Refusal(404, 'The contract has no such document.');
  return wsdlWire(document);
}
