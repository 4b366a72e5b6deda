import type { Socket } from 'node:net';
import { NOT_TLS } from '../common/tls.js';
import { messageOf, SoapJmsError } from '../errors.js';
import { addressOf, dial } from './dial.js';
import type { ConnectOptions } from './driver.js';
import { notTls } from './greeting.js';
import { probePort, SILENCE_BEFORE_PROBE } from './probe.js';

const NETWORK_ADVICE: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'Check that the broker is running and listens on that port.',
  ENOTFOUND: 'Check the host name.',
  EAI_AGAIN: 'Check the host name and the name server.',
};

function codeOf(error: Error): string {
  return 'code' in error ? String(error.code) : '';
}

function connectionFailed(options: ConnectOptions, cause: Error): SoapJmsError {
  const advice = NETWORK_ADVICE[codeOf(cause)] ?? 'Check the address, the network and the broker.';
  const message = `Cannot connect to ${addressOf(options)}: ${messageOf(cause)}. ${advice}`;
  return new SoapJmsError('CONNECTION_FAILED', message, { cause, undelivered: true });
}

function tlsAdvice(code: string): string {
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return 'Connect by a name in its certificate, or set tls.servername to one.';
  if (/EXPIRED|NOT_YET_VALID/.test(code)) return "Renew the certificate, or correct this machine's clock.";
  if (/SELF_SIGNED|UNABLE_TO_/.test(code)) return "Set tls.ca to the authority that signed the broker's certificate.";
  return 'Check tls.ca, and tls.cert, tls.key and tls.passphrase if the broker asks for a client certificate.';
}

function tlsFailed(options: ConnectOptions, cause: Error): SoapJmsError {
  const message = `TLS with ${addressOf(options)} failed: ${cause.message.trim()}. ${tlsAdvice(codeOf(cause))}`;
  return new SoapJmsError('TLS_FAILED', message, { cause, undelivered: true });
}

/** The error to report if the port turns out to answer without TLS. */
async function plainServer(options: ConnectOptions, signal: AbortSignal): Promise<SoapJmsError | undefined> {
  const [found] = await probePort({ host: options.host, port: options.port }, signal);
  return found === 'tls' || found === undefined ? undefined : notTls(options, found);
}

async function handshakeFailed(options: ConnectOptions, cause: Error, signal: AbortSignal): Promise<SoapJmsError> {
  if (NOT_TLS.test(cause.message)) return (await plainServer(options, signal)) ?? notTls(options, 'unknown');
  if (!['ECONNRESET', 'EPIPE', 'ETIMEDOUT'].includes(codeOf(cause))) return tlsFailed(options, cause);
  // A broker that is stopping also cuts a handshake short, and that is worth another try.
  return (await plainServer(options, signal)) ?? connectionFailed(options, cause);
}

function established(socket: Socket, options: ConnectOptions, settled: AbortSignal): Promise<Socket> {
  const { signal } = options;
  return new Promise((resolve, reject) => {
    let handshaking = false;
    const onError = (error: Error): void => {
      if (handshaking) void handshakeFailed(options, error, settled).then(reject);
      else reject(connectionFailed(options, error));
    };
    const onReady = (): void => resolve(socket.off('error', onError));
    const onSilence = async (): Promise<void> => {
      const error = await plainServer(options, settled);
      if (error) reject(error);
    };
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener('abort', () => reject(signal.reason), { signal: settled });
    socket.once('error', onError).once('secureConnect', onReady);
    socket.once('connect', () => {
      if (options.tls === undefined) return onReady();
      handshaking = true;
      const timer = setTimeout(onSilence, SILENCE_BEFORE_PROBE);
      settled.addEventListener('abort', () => clearTimeout(timer));
    });
  });
}

/**
 * A connected TCP or TLS socket with Nagle's algorithm off. Rejects with `CONNECTION_FAILED`, `TLS_FAILED`,
 * `WRONG_PROTOCOL` (TLS to a plain port) or the signal's reason. Afterwards the signal is the caller's to watch.
 */
export async function openSocket(options: ConnectOptions): Promise<Socket> {
  const settled = new AbortController();
  let socket: Socket | undefined;
  try {
    return await dial(options, (opening) => {
      socket = opening;
      return established(opening, options, settled.signal);
    });
  } catch (error) {
    socket?.destroy();
    if (socket !== undefined || error instanceof SoapJmsError || !(error instanceof Error)) throw error;
    // No socket was made: the port is out of range, or a key or certificate cannot be read.
    throw options.tls === undefined ? connectionFailed(options, error) : tlsFailed(options, error);
  } finally {
    settled.abort();
  }
}
