import type { Broker } from '../../src/testing/brokers/types.js';
import type { Stage } from './stage.js';

/** Strikes while messages flow, undoes the damage, and resolves with the milliseconds from then until full service. */
type Fault = (stage: Stage) => Promise<number>;

const killService: Fault = async (stage) => {
  const instance = stage.instances[stage.random(0, 2)]!;
  instance.command('stall');
  await stage.sendUntil('the service to be in mid-operation', () => instance.news.stalled);
  await instance.kill();
  instance.start();
  await stage.until('the service to start again', () => instance.news.state === 'connected');
  return stage.timeToService();
};

const killBroker: Fault = async (stage) => {
  await (stage.options.broker as Broker).restart();
  return stage.timeToService();
};

/** Every party loses a connection in each direction, after a number of bytes that is less than one message. */
const cut: Fault = async (stage) => {
  let slowest = 0;
  for (const direction of ['toServer', 'toClient'] as const) {
    const accepted = stage.relays.map((relay) => relay.accepted);
    for (const relay of stage.relays) relay.cutAfter(stage.random(1, 700), direction);
    await stage.sendUntil('the cuts', () => stage.relays.every((relay, index) => relay.accepted > accepted[index]!));
    slowest = Math.max(slowest, await stage.timeToService());
  }
  return slowest;
};

/** One instance and all callers hear nothing more, and must find that out by themselves. */
const blackHole: Fault = async (stage) => {
  const index = stage.random(0, 2);
  const relays = [stage.relays[index]!, stage.relays[2]!];
  for (const relay of relays) relay.blackHole();
  await stage.until(
    'the silence to be noticed',
    () =>
      stage.instances[index]!.news.state === 'reconnecting' &&
      stage.traffic.callers.every(({ client }) => client.status.state === 'reconnecting'),
  );
  for (const relay of relays) await relay.restore();
  return stage.timeToService();
};

const blockLoop: Fault = async (stage) => {
  const instance = stage.instances[stage.random(0, 2)]!;
  instance.command({ block: stage.options.heartbeat * 3 });
  await stage.until('the event loop to turn again', () => instance.news.unblocked);
  return stage.timeToService();
};

/** The brokers share no store, so the standby is emptied before all go back for what the dead one still holds. */
const failOver: Fault = async (stage) => {
  const { traffic, ledger, relays } = stage;
  const broker = stage.options.broker as Broker;
  const standby = stage.standbyRelay!;
  await standby.restore();
  await broker.kill();
  for (const relay of relays) relay.refuse();
  const confirmedByFirst = new Set(ledger.entries.filter((entry) => entry.confirmed));
  const away = await stage.timeToService();
  traffic.allow(traffic.sent + 200);
  await broker.restart();
  traffic.allow(0);
  await stage.until('the standby to be empty', () => ledger.isClear(confirmedByFirst));
  for (const relay of relays) await relay.restore();
  standby.refuse();
  return Math.max(away, await stage.timeToService());
};

export const FAULTS = {
  'kill-service': killService,
  'kill-broker': killBroker,
  cut,
  'black-hole': blackHole,
  'block-loop': blockLoop,
  'fail-over': failOver,
};

export type FaultName = keyof typeof FAULTS;
export const FAULT_NAMES = Object.keys(FAULTS) as FaultName[];
