import { silentLogger } from '../../common/logger.js';
import { checkAmqpTransformer } from '../../drivers/amqp10/transformer.js';
import { planBroker } from '../../drivers/broker-options.js';
import { requireCapability } from '../../drivers/capabilities.js';
import type { DriverConnection } from '../../drivers/driver.js';
import { SoapJmsError } from '../../errors.js';
import { resolveLimits } from '../../limits.js';
import { hasOnlyAmqpPeers } from '../../transports/jms/conversion.js';
import { type JmsEndpoint, resolveJmsEndpoint } from '../../transports/jms/endpoint.js';
import { type ConnectionFlags, limitsOf } from '../connection.js';
import { count } from '../io.js';
import { jmsAddressOf } from '../jms-address.js';
import type { Target } from '../target.js';
import { type Checkup, StepFailure } from './checkup.js';
import { connectToAny } from './connection.js';
import { askOnTemporaryQueue, countConsumers } from './consumers.js';
import { trapsOf } from './traps.js';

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
  const connection = await connectToAny(checkup, candidates, resolveLimits(limitsOf(flags)));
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

async function lookUp(checkup: Checkup, target: Target, flags: ConnectionFlags): Promise<JmsEndpoint> {
  const logger = { ...silentLogger, warn: (_fields: unknown, warning: string) => checkup.warn('Names', warning) };
  return resolveJmsEndpoint({ ...(await jmsAddressOf(target, flags)), role: 'client', logger });
}

function describeNames({ destination, replyTo }: JmsEndpoint): string {
  const replies = replyTo ? `the ${replyTo.kind} ${replyTo.name}` : 'a temporary queue';
  return `requests to the ${destination.kind} ${destination.name}, replies on ${replies}`;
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
