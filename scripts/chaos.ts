// Sends persistent messages through crashes and network faults on brokers of its own, and audits what became of each.
import { Command, InvalidArgumentError, Option } from 'commander';
import { startBroker } from '../src/testing/brokers/start-broker.js';
import type { Broker } from '../src/testing/brokers/types.js';
import { FAULT_NAMES, type FaultName } from '../test/chaos/faults.js';
import { measureLeaks } from '../test/chaos/leaks.js';
import { brokerOptions, PAIRS, type Pair } from '../test/chaos/pairs.js';
import { runChaos } from '../test/chaos/run.js';

interface FaultOptions {
  pair: string[];
  fault: FaultName[];
  messages: number;
  seed: number;
  earlyAck?: boolean;
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

/** One pair at a time, each on fresh brokers. `run` resolves with the names of the requirements that were broken. */
async function forEachPair(
  names: readonly string[],
  brokerCount: number,
  run: (pair: Pair, brokers: Broker[]) => Promise<string[]>,
): Promise<void> {
  for (const pair of PAIRS.filter(({ name }) => names.includes(name))) {
    const brokers: Broker[] = [];
    console.log(pair.name);
    try {
      while (brokers.length < brokerCount) brokers.push(await startBroker(pair.kind));
      const broken = await run(pair, brokers);
      if (broken.length > 0) throw new Error(broken.join(', '));
      console.log('  passed');
    } catch (error) {
      console.log(`  FAILED: ${error instanceof Error ? error.message : error}`);
      process.exitCode = 1;
    } finally {
      await Promise.all(brokers.map((broker) => broker.stop()));
    }
  }
}

function injectFaults({ pair: names, fault: faults, ...options }: FaultOptions): Promise<void> {
  console.log(`Seed ${options.seed}`);
  return forEachPair(names, faults.includes('fail-over') ? 2 : 1, async (pair, [broker, standby]) => {
    const { violations, unhandled, recoveries, ...figures } = await runChaos({
      ...options,
      pair,
      broker: broker as Broker,
      standby,
      faults,
      heartbeat: 2000,
      timeout: 15_000,
      recoveryLimit: 5000,
      grace: 1000,
      lossTimeout: 20_000,
      onFault: (name, recovery) => console.log(`  ${name}: in service after ${recovery} ms`),
    });
    for (const line of [JSON.stringify(figures), JSON.stringify(violations), ...unhandled]) console.log(`  ${line}`);
    return Object.entries(violations).flatMap(([name, count]) => (count > 0 ? `${name} ${count}` : []));
  });
}

function findLeaks({ pair: names, ...sizes }: { pair: string[] } & Parameters<typeof measureLeaks>[1]): Promise<void> {
  return forEachPair(names, 1, async (pair, [broker]) => {
    const { broken, ...figures } = await measureLeaks(brokerOptions(pair, broker as Broker), sizes);
    console.log(`  ${JSON.stringify(figures)}`);
    return broken;
  });
}

const pairNames = PAIRS.map(({ name }) => name);
const pairOption = (): Option =>
  new Option('--pair <names...>', 'driver and broker').choices(pairNames).default(pairNames);
const program = new Command('npm run chaos --');
program
  .command('faults', { isDefault: true })
  .description('kill, cut and stall, and check that nothing is lost')
  .addOption(pairOption())
  .addOption(new Option('--fault <names...>', 'what to inflict').choices(FAULT_NAMES).default(FAULT_NAMES))
  .option('--messages <count>', 'half one-way, half request-reply', wholeNumber, 20_000)
  .option('--seed <number>', 'decides the order, moment and victim of each fault', wholeNumber, 1)
  .option('--early-ack', 'acknowledge on receipt, which must be reported as loss')
  .action(injectFaults);
program
  .command('leaks')
  .description('check that memory stays flat, and that closed clients leave nothing behind')
  .addOption(pairOption())
  .option('--calls <count>', 'calls that are answered', wholeNumber, 1_000_000)
  .option('--timeouts <count>', 'calls that time out', wholeNumber, 100_000)
  .option('--clients <count>', 'clients opened and closed', wholeNumber, 1000)
  .option('--backlog <count>', 'messages that wait for a service', wholeNumber, 100_000)
  .action(findLeaks);
await program.parseAsync();
