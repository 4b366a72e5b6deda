import { freePort } from '../src/testing/brokers/ports.js';
import type { BrokerInfo, BrokerUrls, RealBrokerKind } from '../src/testing/brokers/types.js';
import { uniqueName } from '../src/testing/names.js';
import { benchFile, type Lab, type Worker } from './lab.js';
import type { Rig } from './measure.js';

export const WSDL = benchFile('echo.wsdl');

/** The way that calls take. CXF and Camel use the broker's own Java client, whatever the protocol. */
export interface Path {
  readonly product: RealBrokerKind;
  readonly protocol: keyof BrokerUrls;
  readonly persistent: boolean;
}

export interface NodeOptions {
  /** A key of node/extras.mjs. */
  readonly extra?: string;
  /** Milliseconds that the operation waits. */
  readonly wait?: number;
  readonly instances?: number;
  /** Each has a connection of its own, and the callers are dealt out among them. */
  readonly clients?: number;
  /** Node's own, for the service. */
  readonly serviceFlags?: readonly string[];
}

export interface CamelSetting {
  readonly consumers: number;
  readonly workerThreads: boolean;
}

type Closable = Rig & { close(): Promise<void> };

/** A new queue, with all that any worker needs to reach it. */
export async function newRoute(lab: Lab, { product, protocol, persistent }: Path) {
  const { url, urls, username, password, pid }: BrokerInfo = await lab.broker(product);
  const broker = { url: urls[protocol] as string, username, password };
  return { wsdl: WSDL, product, url, broker, brokerPid: pid as number, queue: uniqueName('bench'), persistent };
}

export async function nodeRig(lab: Lab, module: 'Product' | 'Floor', path: Path, options: NodeOptions = {}) {
  const route = { ...(await newRoute(lab, path)), ...options };
  const services: { worker: Worker; handle: string }[] = [];
  while (services.length < (options.instances ?? 1)) {
    const worker = await lab.node(options.serviceFlags);
    services.push({ worker, handle: await worker.run(`${module}.serve`, route) });
  }
  const client = await lab.node();
  return {
    client,
    handle: await client.run<string>(`${module}.connect`, route),
    pids: { Client: [client.pid], Service: services.map(({ worker }) => worker.pid), Broker: [route.brokerPid] },
    javaCode: `${path.protocol} in ${path.product}`,
    /** The requests that each instance of the product has taken so far. */
    served: () => Promise.all(services.map(({ worker, handle }) => worker.run<number>('Product.served', handle))),
  };
}

/** Runs on the two shared JVMs, unless the service is given one of its own. */
export async function cxfRig(lab: Lab, path: Path, consumers: number, ownService?: Worker): Promise<Closable> {
  const route = { ...(await newRoute(lab, path)), consumers };
  const service = ownService ?? (await lab.sharedJvm('cxf', 'service'));
  const client = await lab.sharedJvm('cxf', 'client');
  const serving = await service.run('Cxf.serve', route);
  const handle = await client.run('Cxf.connect', route);
  const close = async (): Promise<void> => {
    await client.run('Handles.close', handle);
    await service.run('Handles.close', serving);
  };
  const pids = { Client: [client.pid], Service: [service.pid], Broker: [route.brokerPid] };
  return { client, handle, pids, javaCode: `CXF on ${path.product}`, close };
}

/** One soapjms service and one load generator, for whichever bridge is put between them. */
export async function bridgeRigs(lab: Lab, path: Path) {
  const route = await newRoute(lab, path);
  const [service, client] = [await lab.node(), await lab.node()];
  await service.run('Product.serve', route);

  async function through(bridge: Worker, port: number, javaCode: string): Promise<Rig> {
    const pids = { Client: [client.pid], Bridge: [bridge.pid], Service: [service.pid], Broker: [route.brokerPid] };
    return { client, handle: await client.run('Http.connect', { port }), pids, javaCode };
  }

  return {
    async node(command: 'Product.bridge' | 'Floor.bridge' | 'Floor.bridgeOnSockets'): Promise<Rig> {
      const [bridge, port] = [await lab.node(), await freePort()];
      await bridge.run(command, { ...route, port });
      return through(bridge, port, `${path.protocol} in ${path.product}`);
    },
    async camel(setting: CamelSetting): Promise<Closable> {
      const [bridge, port] = [await lab.sharedJvm('camel', 'bridge'), await freePort()];
      const running = await bridge.run('Camel.bridge', { ...route, ...setting, port });
      return { ...(await through(bridge, port, 'Camel')), close: () => bridge.run('Handles.close', running) };
    },
  };
}
