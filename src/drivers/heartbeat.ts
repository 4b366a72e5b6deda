import type { Socket } from 'node:net';
import { SoapJmsError } from '../errors.js';

const CHECKS_PER_PERIOD = 4;

/**
 * Calls `onSilence` once if nothing arrives for `period` milliseconds; 0 watches nothing. It ends with the socket.
 *
 * Silence is counted in checks, not read off the clock. After a blocked event loop timers run before sockets are
 * read, and the clock would blame the broker for bytes that are waiting; here the whole pause is one check.
 */
export function watchSilence(socket: Socket, period: number, onSilence: (error: SoapJmsError) => void): void {
  if (period === 0 || socket.destroyed) return;
  let bytesRead = socket.bytesRead;
  let silentChecks = 0;
  const timer = setInterval(() => {
    silentChecks = socket.bytesRead === bytesRead ? silentChecks + 1 : 0;
    bytesRead = socket.bytesRead;
    if (silentChecks < CHECKS_PER_PERIOD) return;
    clearInterval(timer);
    const advice = 'Check the network and the broker; if it is only slow, raise broker.heartbeat.';
    onSilence(new SoapJmsError('CONNECTION_LOST', `The broker sent no heartbeat for ${period} ms. ${advice}`));
  }, period / CHECKS_PER_PERIOD).unref();
  socket.once('close', () => clearInterval(timer));
}
