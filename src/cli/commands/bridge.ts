import type { Command } from 'commander';
import type { BridgeSettings, RouteOptions } from '../../bridge/config/settings.js';
import { startBridge } from '../../bridge/start.js';
import { schemeOf } from '../../wiring/transports.js';
import { addConnectionFlags, type ConnectionFlags, type ConnectionOptions, connectionOptions } from '../connection.js';
import { usageError } from '../failure.js';
import { examples, milliseconds, pairs, repeated } from '../flags.js';
import type { Io } from '../io.js';
import { addLifetimeFlags, type LifetimeFlags, runUntilStopped } from '../lifetime.js';
import { addLogFlags, type LogFlags, serviceLogger } from '../logs.js';
import { addPortFlag } from '../target.js';

interface BridgeFlags extends ConnectionFlags, LifetimeFlags, LogFlags {
  listen?: string;
  route?: string[];
  forward?: string[];
  address?: string;
  port?: string;
  timeout?: number;
  config?: string;
  profile?: string;
  publicUrl?: string;
  page: boolean;
  tracing?: boolean;
  accessLog?: boolean;
}

export function define(command: Command, io: Io): void {
  command
    .description(
      'Put HTTP in front of queues, and queues in front of HTTP. The login and TLS flags are for the broker.',
    )
    .option('-l, --listen <host:port>', 'where to take HTTP requests (default: 127.0.0.1:8080)')
    .option('-r, --route <path=address-or-wsdl>', 'take requests for a path to a queue; repeatable', repeated)
    .option('-f, --forward <address=url>', "take a queue's requests to an HTTP service; repeatable", repeated)
    .option('-a, --address <address>', "a jms: address in place of the one in a --route's WSDL");
  addPortFlag(command, 'in --listen, as in --listen 127.0.0.1:8080')
    .option('-t, --timeout <ms>', 'for each --route and --forward (default: 60000)', milliseconds('--timeout'))
    .option('-c, --config <file>', 'settings in YAML or JSON, which flags override')
    .option('--profile <name>', 'a profile of that file (env: SOAPJMS_PROFILE)')
    .option('--public-url <url>', 'by which callers reach the bridge, where a proxy stands in front')
    .option('--no-page', 'do not serve the page at /')
    .option('--tracing', 'make OpenTelemetry spans, and carry traceparent across')
    .option('--access-log', 'log each call');
  addLogFlags(command);
  addLifetimeFlags(command);
  addConnectionFlags(command);
  examples(command, [
    'soapjms bridge --route /orders=orders.wsdl --broker tcp://localhost:61616',
    'soapjms bridge --forward jms:queue:billing=http://localhost:9000/billing --broker amqp://localhost',
    'soapjms bridge --config bridge.yaml --profile production',
  ]);
  command.action((flags: BridgeFlags) => bridge(flags, io));
}

async function bridge(flags: BridgeFlags, io: Io): Promise<void> {
  const { listen, config, publicUrl, tracing, accessLog, drainTimeout, logLevel } = flags;
  if (!flags.route && !flags.forward && config === undefined)
    throw usageError('The bridge has nothing to do. Give --route /orders=jms:queue:orders, --forward or --config.');
  const { jms, jndi, limits, broker } = await connectionOptions(flags, []);
  const profile = flags.profile ?? (config && process.env.SOAPJMS_PROFILE?.trim());
  // The bridge filters by level, as the file may set one.
  const logger = await serviceLogger(io, { logLevel: logLevel ?? 'debug' });
  const options = {
    ...{ listen, config, publicUrl, tracing, accessLog, drainTimeout, jndi, limits, logger },
    ...crossingsOf(flags, jms),
    // SOAPJMS_BROKER stands for the flag, but must not beat a file: there it is the last resort.
    broker: config === undefined ? broker : broker && { ...broker, url: flags.broker },
    profile: profile || undefined,
    page: flags.page ? undefined : false,
    logLevel: logLevel === 'silent' ? undefined : logLevel,
  };
  await runUntilStopped(io, logger, flags, (onStatus) => startBridge({ ...options, onStatus }));
}

function crossingsOf(flags: BridgeFlags, jms: ConnectionOptions['jms']): Pick<BridgeSettings, 'routes' | 'forwards'> {
  const { address, port, timeout } = flags;
  const routes = pairs('--route', flags.route, 'PATH=ADDRESS_OR_WSDL').map(([path, target]): [string, RouteOptions] => [
    path,
    { ...(schemeOf(target) === 'jms' ? { address: target } : { wsdl: target, address, port }), timeout, jms },
  ]);
  const forwards = (flags.forward ?? []).map((text, index) => {
    // Both sides may have = in their parameters.
    const [, from, to] = /^(.+)=(https?:\/\/.+)$/is.exec(text) ?? [];
    if (to === undefined)
      throw usageError('--forward takes ADDRESS=URL, as in jms:queue:billing=http://localhost:9000/billing.');
    return [`forward-${index + 1}`, { from, to, timeout, jms }] as const;
  });
  if ((address ?? port) !== undefined && routes.filter(([, { wsdl }]) => wsdl).length !== 1)
    throw usageError('--address and --port are for a single --route with a WSDL. For more, use --config.');
  if ((timeout ?? jms) !== undefined && routes.length + forwards.length === 0)
    throw usageError('--timeout and --jms are for --route and --forward. In a file, set them on each route.');
  return { routes: Object.fromEntries(routes), forwards: Object.fromEntries(forwards) };
}
