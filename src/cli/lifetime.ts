import type { Command } from 'commander';
import type { ConnectionStatus } from '../common/health.js';
import type { Logger } from '../common/logger.js';
import { deferred } from '../drivers/deferred.js';
import type { CloseOptions } from '../runtime/client.js';
import { EXIT, Exit } from './failure.js';
import { milliseconds, wholeNumber } from './flags.js';
import { isInProcess, ONE_PROCESS_ONLY } from './in-process.js';
import type { Io } from './io.js';
import { withProgress } from './progress.js';

export interface LifetimeFlags {
  drainTimeout?: number;
}

export interface Running {
  close(options: CloseOptions): Promise<void>;
}

export type StatusListener = (status: ConnectionStatus) => void;

/** `--reconnect-attempts` takes effect through `connectionOptions`. */
export function addLifetimeFlags(command: Command): Command {
  const attempts = wholeNumber('--reconnect-attempts');
  return command
    .option(
      '--drain-timeout <ms>',
      'for running requests at shutdown (default: 30000)',
      milliseconds('--drain-timeout'),
    )
    .option('--reconnect-attempts <number>', 'give up on a lost broker after so many (default: never)', attempts);
}

/**
 * Keeps what `start` makes running until SIGTERM or SIGINT, then drains it. When a connection that reports to
 * `onStatus` gives up, it drains as well, and the command ends with status 3.
 */
export async function runUntilStopped(
  io: Io,
  logger: Logger,
  { drainTimeout }: LifetimeFlags,
  start: (onStatus: StatusListener) => Promise<Running>,
): Promise<void> {
  const ended = deferred<'asked' | 'gave up'>();
  const onStatus: StatusListener = (status) => {
    if (status.state === 'connected') logger.info({ url: status.url }, 'Connected');
    if (isInProcess(status)) logger.warn({}, ONE_PROCESS_ONLY);
    if (status.state === 'closed' && status.error) ended.resolve('gave up');
  };
  const signal = io.stopSignal();
  if (signal.aborted) return;
  signal.addEventListener('abort', () => ended.resolve('asked'));

  const running = await withProgress(io, 'Starting', start(onStatus));
  const why = await ended.promise;
  logger.info({ signal: signal.reason }, 'Stopping: running requests may finish, and the rest stay with the broker');
  await withProgress(io, 'Waiting for running requests', running.close({ timeout: drainTimeout }));
  logger.info({}, 'Stopped');
  if (why === 'gave up') throw new Exit(EXIT.transport);
}

/** Says where a service listens, or that it waits for its broker. */
export function announce(logger: Logger, server: { addresses: readonly string[]; status: ConnectionStatus }): void {
  const { addresses, status } = server;
  if (status.state === 'reconnecting' || status.state === 'connecting')
    logger.warn({ addresses }, 'Waiting for the broker. Start it, or give another as --broker');
  else logger.info({ addresses }, 'Listening');
}
