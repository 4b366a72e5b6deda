import { randomInt, randomUUID } from 'node:crypto';
import { present } from '../../common/options.js';
import { maskSecrets } from '../../common/secrets.js';
import { SoapJmsError } from '../../errors.js';
import type { Route } from '../../runtime/exchange.js';
import type { FeatureHost } from '../../runtime/feature.js';
import type { MessageCodec, Port } from '../../wsdl/port.js';
import { attempt } from '../../wsdl/syntax.js';
import type { FailoverSettings, Replica } from './failover.js';

/** A replica that has been checked. */
export interface Target extends Route {
  /** For errors and logs. */
  readonly label: string;
  readonly transport: 'jms' | 'http' | undefined;
  /** What the address itself asks for. */
  readonly timeout: number | undefined;
}

const TRANSPORT_OF_OPTION: Readonly<Record<string, string>> = { broker: 'jms', jms: 'jms', jndi: 'jms', http: 'http' };

/** The client's own address and the others, in the order in which to try them. A mistake in any shows now. */
export async function findReplicas(host: FeatureHost, options: FailoverSettings<object>): Promise<Target[]> {
  const { addresses, strategy, rounds = 1 } = options;
  const own = await toTarget(host, {});
  const others = addresses
    ? await Promise.all(addresses.map((each) => toTarget(host, each)))
    : await siblingPorts(host);
  const targets = [own, ...others].filter(
    (target, index, all) => !all.slice(0, index).some((each) => same(each, target)),
  );
  if (targets.length === 1 && rounds === 1) {
    const why = host.port && !addresses ? `: the service has no other port like ${host.port.name}` : '';
    throw new SoapJmsError('INVALID_OPTION', `failover() has no replica to move to${why}. List some in \`addresses\`.`);
  }
  if (strategy !== 'random') return targets;
  const shuffled: Target[] = [];
  for (const target of targets) shuffled.splice(randomInt(shuffled.length + 1), 0, target);
  return shuffled;
}

function same(a: Target, b: Target): boolean {
  return a.address === b.address && a.port === b.port && Object.keys({ ...a.options, ...b.options }).length === 0;
}

async function toTarget(host: FeatureHost, replica: Replica<object>): Promise<Target> {
  const {
    address: given,
    port: name,
    ...rest
  } = typeof replica === 'string' ? { address: replica, port: undefined } : replica;
  const options = present(rest);
  const port = name === undefined ? portAt(host, given) : namedPort(host, name);
  const address = given ?? (name === undefined ? host.addresses[0] : port?.address);
  if (address === undefined)
    throw new SoapJmsError(
      'INVALID_OPTION',
      `The WSDL's port ${name} has no address. Give that replica an \`address\`.`,
    );
  const label = port === host.port ? maskSecrets(address) : `${maskSecrets(address)} (port ${port?.name})`;
  const transport = /^\s*(jms|http)s?:/i.exec(address)?.[1]?.toLowerCase() as Target['transport'];
  const misplaced = Object.keys(options).find((option) => TRANSPORT_OF_OPTION[option] !== transport);
  if (misplaced)
    throw new SoapJmsError('INVALID_OPTION', `\`${misplaced}\` has no effect on the replica ${label}. Remove it.`);
  const route = { id: randomUUID(), address, port, options };
  return { ...route, label, transport, timeout: (await host.describe(address, route)).timeout };
}

/** An address that the WSDL has brings its port's settings along. */
function portAt(host: FeatureHost, address: string | undefined): Port | undefined {
  if (address === undefined || address === host.addresses[0]) return host.port;
  return likePorts(host).find(({ port }) => port.address === address)?.port ?? host.port;
}

function namedPort({ wsdl, port: own }: FeatureHost, name: string): Port {
  if (wsdl === undefined || own === undefined)
    throw new SoapJmsError('INVALID_OPTION', "A replica's `port` needs a `wsdl`.");
  const port = wsdl.port(name);
  if (carriesSameMessages(own, port)) return port;
  const problem = `The port ${port.name} cannot stand in for ${own.name}: its port type, SOAP version or message layout differs.`;
  throw new SoapJmsError('INVALID_OPTION', problem);
}

/** Nobody asked for these by name, so one that cannot be used is only reported. */
async function siblingPorts(host: FeatureHost): Promise<Target[]> {
  const targets: Target[] = [];
  for (const { id, port } of likePorts(host)) {
    if (port === host.port || port.address === undefined) continue;
    try {
      targets.push(await toTarget(host, { port: id }));
    } catch (err) {
      host.logger.warn({ err, port: port.name }, 'A port cannot be used, and is left out of failover');
    }
  }
  return targets;
}

function likePorts({ wsdl, port: own }: FeatureHost): { id: string; port: Port }[] {
  if (wsdl === undefined || own === undefined) return [];
  return wsdl.ports
    .filter(({ service, problem }) => service === own.service && problem === undefined)
    .map(({ id }) => ({ id, port: wsdl.port(id) }))
    .filter(({ port }) => carriesSameMessages(own, port));
}

/** A request is written once, so a replica's binding may differ only in its transport and actions. */
function carriesSameMessages(own: Port, other: Port): boolean {
  if (own.binding === other.binding) return true;
  if (own.interface !== other.interface || own.soapVersion !== other.soapVersion) return false;
  return [...own.operations].every(([name, { input, output }]) => {
    const twin = other.operations.get(name);
    return twin !== undefined && formOf(input) === formOf(twin.input) && formOf(output) === formOf(twin.output);
  });
}

function formOf(codec: MessageCodec | undefined): string | undefined {
  const layout = attempt(() => codec?.layout);
  if (layout === undefined || layout instanceof SoapJmsError) return undefined;
  const parts = [layout.body, layout.headers, layout.attachments].map((list) => list.map(({ element }) => element));
  return JSON.stringify([layout.encoded, layout.wrapper, parts]);
}
