import { silentLogger } from '../../common/logger.js';
import type { Candidate } from '../../drivers/broker-options.js';
import { PRODUCT_NAMES, PROTOCOL_NAMES } from '../../drivers/capabilities.js';
import { connectTo } from '../../drivers/connect.js';
import { addressOf } from '../../drivers/dial.js';
import type { DriverConnection } from '../../drivers/driver.js';
import type { Limits } from '../../limits.js';
import { type Checkup, StepFailure } from './checkup.js';
import { checkHostName } from './network.js';

/** One handshake makes all these steps, and its error's code tells which of them failed. */
const BLAME = { TLS_FAILED: 'TLS', WRONG_PROTOCOL: 'Protocol', AUTHENTICATION_FAILED: 'Login' };

/** Tries every broker of a failover URL. One that is down is only a warning while another is up. */
export async function connectToAny(
  checkup: Checkup,
  candidates: readonly Candidate[],
  limits: Limits,
): Promise<DriverConnection> {
  let working: DriverConnection | undefined;
  for (const candidate of candidates) {
    try {
      const connection = await connect(checkup, candidate, limits);
      if (working) await connection.close();
      working ??= connection;
    } catch (failure) {
      if (!(failure instanceof StepFailure)) throw failure;
      // Repeating a refused login locks accounts.
      if (!working && (candidate === candidates.at(-1) || failure.step === 'Login')) throw failure;
      checkup.report(failure, 'warning');
    }
  }
  return working as DriverConnection;
}

async function connect(checkup: Checkup, candidate: Candidate, limits: Limits): Promise<DriverConnection> {
  const { host, tls, username } = candidate.options;
  const isRemote = candidate.protocol !== 'memory';
  if (isRemote) await checkHostName(checkup, host);
  const surroundings = { signal: new AbortController().signal, limits, logger: silentLogger };
  const reached = (): void => {
    if (isRemote) checkup.pass('Connection', `${addressOf(candidate.options)} accepts connections`);
  };
  const connection = await checkup
    .attempt('Connection', () => connectTo(candidate, surroundings), BLAME)
    .catch((failure: unknown) => {
      if (failure instanceof StepFailure && failure.step !== 'Connection') reached();
      throw failure;
    });
  reached();
  if (tls?.rejectUnauthorized === false) checkup.warn('TLS', "Encrypted, but the broker's certificate is not checked.");
  else if (tls) checkup.pass('TLS', "the broker's certificate is trusted");
  const { product, version, protocol } = connection;
  checkup.pass(
    'Protocol',
    `${[PRODUCT_NAMES[product], version].filter(Boolean).join(' ')} over ${PROTOCOL_NAMES[protocol]}`,
  );
  checkup.pass('Login', username === undefined ? 'accepted without a user name' : 'accepted');
  return connection;
}
