import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { Alarm } from '../../../common/alarm.js';
import { quote } from '../../../common/options.js';
import { hasCode, messageOf } from '../../../errors.js';
import { type Limits, limitExceeded } from '../../../limits.js';
import type { WireMessage } from '../../../runtime/transport.js';
import { decodeContent, joinChunks } from '../content.js';
import { type HeaderFields, isXmlType } from '../headers.js';

export const DEFAULT_RECEIVE_TIMEOUT = 30_000;

/** A request that is turned away with this status. The message is for the caller. */
export class Refusal extends Error {
  readonly status: number;
  readonly headers: HeaderFields;

  constructor(status: number, reason: string, headers: HeaderFields = {}) {
    super(reason);
    this.status = status;
    this.headers = headers;
  }
}

/** Only for a request that surely has not run: proxies and forwards take a 503 as leave to send it again. */
export function unavailable(reason: string): Refusal {
  return new Refusal(503, reason, { 'retry-after': '1' });
}

export function overloaded(): Refusal {
  return unavailable('Too many calls are under way, and this one was not run. Try again.');
}

export function shuttingDown(): Refusal {
  return new Refusal(503, 'The server is shutting down. Try again.', { 'retry-after': '1', connection: 'close' });
}

/** For a request that had started when the time to close ran out. */
export function cutOff(status: 500 | 502): Refusal {
  return new Refusal(status, 'The server is shutting down. The request may have run.', { connection: 'close' });
}

/** The path and the query of a request's target. */
export function splitTarget(target = '/'): [path: string, query: string] {
  const local = target.startsWith('/') ? target : target.replace(/^https?:\/\/[^/?]*/i, '');
  const mark = local.indexOf('?');
  return mark < 0 ? [local, ''] : [local.slice(0, mark), local.slice(mark + 1)];
}

/** A web page can post forms and plain text to any server without asking, so those types are refused. */
export function requireXml({ headers }: IncomingMessage): void {
  const type = headers['content-type'];
  if (type !== undefined && isXmlType(type)) return;
  const found = type === undefined ? 'missing' : quote(type, 60);
  throw new Refusal(
    415,
    `The Content-Type is ${found}. Send text/xml for SOAP 1.1, or application/soap+xml for SOAP 1.2.`,
  );
}

/** Reads a body within the limits and `timeout` milliseconds. Rejects with a `Refusal`. */
export function readRequest(request: IncomingMessage, limits: Limits, timeout: number): Promise<WireMessage> {
  return new Promise((resolve, reject) => {
    const declared = Number(request.headers['content-length'] ?? 0);
    if (declared > limits.messageSize) throw tooLarge(limits);
    const chunks: Buffer[] = [];
    let size = 0;
    // The rest of a refused body is read and dropped, as closing now could make the caller miss the answer.
    const refuse = (refusal: unknown): void => {
      alarm?.clear();
      request.off('data', onData).off('end', onEnd);
      reject(refusal);
    };
    const onData = (chunk: Buffer): void => {
      size += chunk.length;
      if (size > limits.messageSize) refuse(tooLarge(limits));
      else chunks.push(chunk);
    };
    const onEnd = (): void => {
      alarm?.clear();
      try {
        resolve(decodeContent(joinChunks(chunks), request.headers, limits));
      } catch (error) {
        reject(undecodable(error));
      }
    };
    const onTimeout = (): void =>
      refuse(new Refusal(408, `The request did not arrive within ${timeout} ms.`, { connection: 'close' }));
    const alarm = timeout > 0 ? new Alarm(timeout, onTimeout) : undefined;
    request.on('data', onData).on('end', onEnd);
    request.on('error', () => refuse(new Refusal(400, 'The request was cut short.')));
  });
}

/** The message in a body that a framework has read already. Some of them undo the content coding, and some do not. */
export function adoptBody({ headers }: IncomingMessage, body: string | Uint8Array, limits: Limits): WireMessage {
  if (body.length > limits.messageSize) throw tooLarge(limits);
  if (typeof body === 'string' || body[0] !== (headers['content-encoding'] === 'deflate' ? 0x78 : 0x1f))
    return { body, contentType: headers['content-type'] };
  try {
    return decodeContent(body, headers, limits);
  } catch (error) {
    throw undecodable(error);
  }
}

function tooLarge(limits: Limits): Refusal {
  return new Refusal(413, limitExceeded('messageSize', limits, 'The size of the request').message);
}

function undecodable(error: unknown): Refusal {
  if (hasCode(error, 'LIMIT_EXCEEDED')) return new Refusal(413, error.message);
  return new Refusal(hasCode(error, 'UNSUPPORTED') ? 415 : 400, messageOf(error));
}

export function isEncrypted({ socket }: IncomingMessage): boolean {
  return (socket as Partial<TLSSocket>).encrypted === true;
}

/** The common name of the caller's certificate, if a trusted authority signed it. */
export function certifiedName({ socket }: IncomingMessage): string | undefined {
  const secured = socket as TLSSocket;
  if (secured.authorized !== true) return undefined;
  const { subject, subjectaltname } = secured.getPeerCertificate();
  return subject === undefined ? undefined : String(subject.CN ?? subjectaltname ?? '');
}

/** The scheme, host and port by which the caller reached us. */
export function originOf(request: IncomingMessage): string {
  const url = URL.parse(`${isEncrypted(request) ? 'https' : 'http'}://${request.headers.host ?? ''}`);
  if (url === null) throw new Refusal(400, 'The request has no valid Host header.');
  return url.origin;
}
