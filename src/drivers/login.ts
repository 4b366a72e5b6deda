import { SoapJmsError } from '../errors.js';
import { addressOf } from './dial.js';
import type { ConnectOptions } from './driver.js';

/** Before 5.19.8 and 6.2.7, Classic creates the topic that announces connections with the connecting user's rights. */
const ADVISORY_RIGHTS = /not authorized to \w+.*ActiveMQ\.Advisory\./;

/** The error for a broker that turned a connection away on grounds of security. */
export function loginRefused(options: ConnectOptions, reason: string, cause?: unknown): SoapJmsError {
  const broker = `The broker at ${addressOf(options)}`;
  const details = { cause, undelivered: true };
  if (ADVISORY_RIGHTS.test(reason)) {
    const advice = 'The login is right. Give this user admin, read and write rights on the topic ActiveMQ.Advisory.>.';
    return new SoapJmsError('BROKER_REFUSED', `${broker} refused the connection: ${reason}. ${advice}`, details);
  }
  const advice =
    options.username === undefined
      ? 'Give a user name and password, as options, in the URL, or in SOAPJMS_USERNAME and SOAPJMS_PASSWORD.'
      : 'Check the user name and password.';
  return new SoapJmsError('AUTHENTICATION_FAILED', `${broker} refused the login: ${reason}. ${advice}`, details);
}

/** Worth another try: the other connection may be our own last one, whose end the broker has yet to notice. */
export function clientIdInUse(options: ConnectOptions, reason: string, cause?: unknown): SoapJmsError {
  const advice = 'Give each running instance a clientId of its own.';
  const message = `The broker at ${addressOf(options)} refused the client id: ${reason}. ${advice}`;
  return new SoapJmsError('CONNECTION_FAILED', message, { cause, undelivered: true });
}

/** Under a made-up client id, a durable subscription would never be found again, and would fill for good. */
export function requireClientId(clientId: string | undefined): string {
  if (clientId !== undefined) return clientId;
  throw new SoapJmsError('INVALID_OPTION', 'A durable subscription needs a client id. Set broker.clientId.');
}

/** Runs a handshake. If it fails or `signal` aborts, `abandon` ends the socket, and an abort's reason is the error. */
export async function attemptLogin<T>(signal: AbortSignal, abandon: () => void, logIn: () => Promise<T>): Promise<T> {
  signal.addEventListener('abort', abandon);
  try {
    return await logIn();
  } catch (error) {
    abandon();
    throw signal.aborted ? signal.reason : error;
  } finally {
    signal.removeEventListener('abort', abandon);
  }
}
