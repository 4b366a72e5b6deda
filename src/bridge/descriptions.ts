import { type JsonSchema, JsonSchemas } from '../schema/json-schema.js';
import { describeOperation } from '../wsdl/describe.js';
import type { MessageCodec, Operation, Port } from '../wsdl/port.js';
import { operationJsonSchemas, sampleMessage, sampleValues } from '../wsdl/values.js';
import { splitQName } from '../xml/names.js';
import { prettyXml } from '../xml/pretty.js';
import { toJsonMessage } from './json-format.js';

const SECURITY_SCHEMES: Readonly<Record<string, object>> = {
  basic: { type: 'http', scheme: 'basic' },
  bearer: { type: 'http', scheme: 'bearer' },
  clientCertificate: { type: 'mutualTLS' },
};

const FAILURES = {
  400: 'The request is not valid, or the service answered with a Sender fault.',
  500: 'The service answered with a fault.',
  default: 'The bridge refused the request (4xx), or has no answer to it (502, 503, 504).',
};

function usableOperations(port: Port): Operation[] {
  return [...port.operations.values()].filter((operation) => describeOperation(operation).problem === undefined);
}

/** The OpenAPI 3.1 description of a route's JSON operations. */
export function openApiOf(port: Port, routeUrl: string, auth: readonly string[]): object {
  const schemas = new JsonSchemas();
  const paths = usableOperations(port).map((each) => [
    `/${encodeURIComponent(each.name)}`,
    { post: describePost(each, schemas) },
  ]);
  return {
    openapi: '3.1.0',
    info: { title: splitQName(port.service).localName, version: '1' },
    servers: [{ url: routeUrl }],
    security: auth.map((method) => ({ [method]: [] })),
    paths: Object.fromEntries(paths),
    components: {
      schemas: schemas.definitions,
      securitySchemes: Object.fromEntries(auth.map((method) => [method, SECURITY_SCHEMES[method]])),
    },
  };
}

function describePost(operation: Operation, schemas: JsonSchemas): object {
  const { input, output, faults } = operationJsonSchemas(operation, schemas);
  const content = (schema: JsonSchema): object => ({ 'application/json': { schema } });
  const message = (codec: MessageCodec, body: JsonSchema): object => {
    if (codec.headerParts.length === 0) return content(body);
    const headers = { ...schemas.of(codec.headerParts), required: [] };
    return content({ type: 'object', properties: { body, headers }, required: ['body'], additionalProperties: false });
  };
  const text = { type: 'string' };
  const fields = {
    code: text,
    subcodes: { type: 'array', items: text },
    reason: text,
    detail: { type: 'object', properties: faults },
  };
  const fault = { type: 'object', properties: fields, required: ['code', 'subcodes', 'reason'] };
  const failure = content({ type: 'object', properties: { fault }, required: ['fault'] });
  const success =
    operation.output && output
      ? { 200: { description: 'The reply.', content: message(operation.output, output) } }
      : { 202: { description: 'The broker has stored the request.' } };
  const failures = Object.entries(FAILURES).map(([status, description]) => [status, { description, content: failure }]);
  return {
    operationId: operation.name,
    description: operation.documentation,
    requestBody: { required: true, content: message(operation.input, input) },
    responses: { ...success, ...Object.fromEntries(failures) },
  };
}

/** Each operation with a sample request in both formats, for the page. */
export function samplesOf(port: Port): object[] {
  return usableOperations(port).map(({ name, action, documentation, input, output }) => {
    const sample = sampleMessage(input);
    const { body, contentType } = sample.encode(action);
    // A sample with attachments is not text, so the page offers only its JSON.
    const soap = typeof body === 'string' ? { body: prettyXml(body), contentType } : undefined;
    return {
      name,
      action,
      documentation,
      oneWay: output === undefined,
      soap,
      json: toJsonMessage(input, sampleValues(input)),
    };
  });
}
