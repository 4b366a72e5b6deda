import { silentLogger } from '../../common/logger.js';
import { checkAmqpTransformer } from '../../drivers/amqp10/transformer.js';
import { type Candidate, planBroker } from '../../drivers/broker-options.js';
import { PRODUCT_NAMES, PROTOCOL_NAMES, requireCapability } from '../../drivers/capabilities.js';
import { connectTo } from '../../drivers/connect.js';
import { addressOf } from '../../drivers/dial.js';
import type { DriverConnection } from '../../drivers/driver.js';
import { SoapJmsError } from '../../errors.js';
import { DEFAULT_LIMITS } from '../../limits.js';
import { hasOnlyAmqpPeers } from '../../transports/jms/conversion.js';
import { type JmsEndpoint, resolveJmsEndpoint } from '../../transports/jms/endpoint.js';
import { schemeOf, unknownScheme } from '../../wiring/transports.js';
import { type ConnectionFlags, connectionOptions } from '../connection.js';
import { count } from '../io.js';
import type { Target } from '../target.js';
import { type Checkup, StepFailure } from './checkup.js';
import { askOnTemporaryQueue, countConsumers } from './consumers.js';
import { checkHostName } from './network.js';
import { trapsOf } from './traps.js';

/** One handshake makes all these steps, and its error's code tells which of them failed. */
const BLAME = { TLS_FAILED: 'TLS', WRONG_PROTOCOL: 'Protocol', AUTHENTICATION_FAILED: 'Login' };

export async function examineJms(checkup: Checkup, target: Target, flags: ConnectionFlags): Promise<void> {
  const endpoint = await checkup.step('Names', () => lookUp(checkup, target, flags), describeNames);
  const { candidates, tuningOptions } = await checkup.step(
    'Broker URL',
    async () => planBroker(endpoint.broker),
    (plan) => plan.candidates.map(({ url }) => url).join(', '),
  );
  if (tuningOptions.length > 0)
    checkup.warn(
      'Broker URL',
      `These options tune a Java client and have no effect here: ${tuningOptions.join(', ')}.`,
    );
  const connection = await connectToAny(checkup, candidates);
  try {
    await checkup.attempt('Settings', async () => checkSettings(connection, endpoint));
    for (const trap of trapsOf(connection, endpoint)) checkup.warn('Peers', trap);
    await checkup.step(
      'Round trip',
      () => roundTrip(checkup, connection),
      (ms) => `through a temporary queue in ${ms} ms`,
    );
    if (!hasOnlyAmqpPeers(endpoint.broker)) await checkTransformer(checkup, connection);
    await checkService(checkup, connection, endpoint);
  } finally {
    await connection.close();
  }
}

async function lookUp(checkup: Checkup, { address, port }: Target, flags: ConnectionFlags): Promise<JmsEndpoint> {
  if (schemeOf(address) !== 'jms') throw unknownScheme(schemeOf(address) ?? '', ['jms', 'http', 'https']);
  const { broker, jndi, jms } = await connectionOptions(flags, [address]);
  const logger = { ...silentLogger, warn: (_fields: unknown, warning: string) => checkup.warn('Names', warning) };
  return resolveJmsEndpoint({ address, role: 'client', broker, jndi, jms, contract: port?.jms, logger });
}

function describeNames({ destination, replyTo }: JmsEndpoint): string {
  const replies = replyTo ? `the ${replyTo.kind} ${replyTo.name}` : 'a temporary queue';
  return `requests to the ${destination.kind} ${destination.name}, replies on ${replies}`;
}

/** Tries every broker of a failover URL. One that is down is only a warning while another is up. */
async function connectToAny(checkup: Checkup, candidates: readonly Candidate[]): Promise<DriverConnection> {
  let working: DriverConnection | undefined;
  for (const candidate of candidates) {
    try {
      const connection = await connect(checkup, candidate);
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

async function connect(checkup: Checkup, candidate: Candidate): Promise<DriverConnection> {
  const { host, tls, username } = candidate.options;
  const isRemote = candidate.protocol !== 'memory';
  if (isRemote) await checkHostName(checkup, host);
  const surroundings = { signal: new AbortController().signal, limits: DEFAULT_LIMITS, logger: silentLogger };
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

function checkSettings(connection: DriverConnection, { settings, destination, replyTo }: JmsEndpoint): void {
  if (settings.correlation === 'message-id')
    requireCapability(connection, 'messageIdCorrelation', 'Correlation by message id');
  if (destination.kind === 'topic' || replyTo?.kind === 'topic') requireCapability(connection, 'topics', 'A topic');
}

async function roundTrip(checkup: Checkup, connection: DriverConnection): Promise<number> {
  const started = performance.now();
  await checkup.bounded(
    askOnTemporaryQueue(connection, undefined, 'soapjms doctor', {}),
    'A message to a temporary queue of our own did not come back. Check that the broker is not out of memory or disk.',
  );
  return Math.round(performance.now() - started);
}

async function checkTransformer(checkup: Checkup, connection: DriverConnection): Promise<void> {
  if (connection.protocol !== 'amqp10' || connection.product !== 'activemq') return;
  const check = async (): Promise<void> => {
    const { signal } = new AbortController();
    const problem = await checkup.bounded(checkAmqpTransformer(connection, signal), "See the broker's log.");
    if (problem) throw new SoapJmsError('PROTOCOL_ERROR', problem);
  };
  await checkup.step('Transformer', check, () => 'the AMQP connector converts messages for peers on other protocols');
}

async function checkService(
  checkup: Checkup,
  connection: DriverConnection,
  { destination }: JmsEndpoint,
): Promise<void> {
  const place = `the ${destination.kind} ${destination.name}`;
  const consumers = await checkup.attempt('Service', () =>
    checkup.bounded(countConsumers(connection, destination), 'The broker did not say.').catch((error: unknown) => {
      if (error instanceof SoapJmsError) return error.message;
      throw error;
    }),
  );
  if (typeof consumers === 'string')
    return checkup.warn('Service', `Cannot tell who listens on ${place}. ${consumers}`);
  if (consumers) return checkup.pass('Service', `${count(consumers, 'consumer')} on ${place}`);
  const problem = consumers === 0 ? `Nobody listens on ${place}.` : `The broker does not have ${place}.`;
  const advice = 'Check the spelling of the name, and start the service, or "soapjms mock" in its place.';
  throw new StepFailure('Service', new SoapJmsError('DESTINATION_NOT_FOUND', `${problem} ${advice}`));
}
