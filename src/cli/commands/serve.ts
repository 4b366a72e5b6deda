import type { Command } from 'commander';
import type { Logger } from '../../common/logger.js';
import { toGivenBroker } from '../../transports/jms/address/broker.js';
import { type ServeOptions, serve } from '../../wiring/serve.js';
import { addConnectionFlags } from '../connection.js';
import { examples } from '../flags.js';
import type { Io } from '../io.js';
import { announce, runUntilStopped, type StatusListener } from '../lifetime.js';
import { serviceLogger } from '../logs.js';
import { policyOptions } from '../policy.js';
import { addServiceFlags, type ServiceFlags, serviceOptions } from '../serve/flags.js';
import { ServiceModule } from '../serve/module.js';

interface ServeFlags extends ServiceFlags {
  watch?: boolean;
}

export function define(command: Command, io: Io): void {
  command
    .description('Run a module whose default export is the options of serve(). Flags override those. SIGTERM drains.')
    .argument('<module>', 'a JavaScript file, or a TypeScript one where Node or tsx can load it')
    .option('-w, --watch', 'swap in changed code without dropping a request');
  addServiceFlags(command);
  addConnectionFlags(command);
  examples(command, [
    'soapjms serve orders.mjs --broker tcp://localhost:61616',
    'soapjms serve orders.ts --watch --address jms:queue:orders.dev --address http://localhost:8080/orders',
  ]);
  command.action((path: string, flags: ServeFlags) => serveModule(path, flags, io));
}

async function serveModule(path: string, flags: ServeFlags, io: Io): Promise<void> {
  const logger = await serviceLogger(io, flags);
  const module = await ServiceModule.open(path);
  const watching = flags.watch ? await import('../serve/watch.js') : undefined;
  await runUntilStopped(io, logger, flags, async (onStatus) => {
    const load = async (): Promise<ServeOptions> => withFlags(await module.load(), flags, logger, onStatus);
    if (watching) return watching.serveAndWatch(module, load, logger);
    const server = await serve(await load());
    announce(logger, server);
    return server;
  });
}

async function withFlags(
  own: ServeOptions,
  flags: ServeFlags,
  logger: Logger,
  onStatus: StatusListener,
): Promise<ServeOptions> {
  const address = flags.address ?? own.address;
  const addresses = [address ?? own.wsdl?.port?.(own.port).address].flat().filter((each) => typeof each === 'string');
  const { broker, jms, http, limits, ...given } = await serviceOptions(flags, addresses);
  const ownBroker = toGivenBroker(own.broker);
  // SOAPJMS_BROKER stands in for a missing flag, and the module's own choice comes before it.
  const url = flags.broker ?? ownBroker.url ?? broker?.url;
  return {
    logger,
    ...own,
    ...given,
    address,
    broker: broker ? { ...ownBroker, ...broker, url } : own.broker,
    jms: jms ? { ...own.jms, ...jms } : own.jms,
    http: http ? { ...own.http, ...http } : own.http,
    limits: limits ? { ...own.limits, ...limits } : own.limits,
    policy: policyOptions(flags, own.policy),
    onStatus(status) {
      onStatus(status);
      own.onStatus?.(status);
    },
  };
}
