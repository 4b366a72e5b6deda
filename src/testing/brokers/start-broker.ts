import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { memoryBroker } from '../../drivers/memory/broker.js';
import { SoapJmsError } from '../../errors.js';
import { uniqueName } from '../names.js';
import { activemq } from './activemq.js';
import { artemis } from './artemis.js';
import { createCertificates } from './certificates.js';
import { containerLauncher, findEngine } from './container.js';
import { nativeLauncher } from './native.js';
import { resolveLauncher, resolveSettings } from './options.js';
import { choosePorts, type Plan, urlsAt } from './plan.js';
import { LOOPBACK } from './ports.js';
import { rabbitmq } from './rabbitmq.js';
import type { Recipe } from './recipe.js';
import type { Broker, BrokerInfo, BrokerKind, Launcher, RealBrokerKind, StartBrokerOptions } from './types.js';

export const RECIPES: Readonly<Record<RealBrokerKind, Recipe>> = { activemq, artemis, rabbitmq };

/**
 * Starts a broker for tests on free loopback ports, with data of its own, and resolves when clients can connect.
 * It ends with this process at the latest. Rejects with `MISSING_DEPENDENCY` where this machine cannot run it.
 */
export async function startBroker(kind: BrokerKind, options: StartBrokerOptions = {}): Promise<Broker> {
  const settings = resolveSettings(kind, options);
  if (kind === 'memory') return inProcessBroker();
  const recipe = RECIPES[kind];
  const ports = await choosePorts(recipe, settings);
  const folder = await mkdtemp(join(tmpdir(), `soapjms-${kind}-`));
  const plan: Plan = { recipe, settings, options, folder, ports };
  const removeFolder = (): Promise<void> => rm(folder, { recursive: true, force: true, maxRetries: 5 });
  try {
    const info = await describe(plan);
    const launcher = await chooseLauncher(plan);
    await launcher.start();
    return control(info, launcher, removeFolder);
  } catch (error) {
    await removeFolder();
    throw error;
  }
}

async function chooseLauncher(plan: Plan): Promise<Launcher> {
  const wanted = resolveLauncher(plan.options);
  if (wanted === 'native') return nativeLauncher(plan);
  if (wanted === 'container') return containerLauncher(await findEngine(), plan);
  const engine = await findEngine().catch(() => undefined);
  return engine ? containerLauncher(engine, plan) : nativeLauncher(plan);
}

async function describe(plan: Plan): Promise<BrokerInfo> {
  const { recipe, settings, folder } = plan;
  const login = settings.login ?? recipe.defaultLogin;
  const plain = { kind: recipe.kind, folder, ...recipe.addresses(urlsAt(LOOPBACK, plan)), ...login };
  if (!settings.tls) return plain;
  const { url, urls } = recipe.tlsAddresses(urlsAt(LOOPBACK, plan));
  return { ...plain, tlsUrl: url, tlsUrls: urls, certificates: await createCertificates(folder) };
}

/** The steps run one after another, so that a `stop()` during a `restart()` leaves nothing behind. */
function control(info: BrokerInfo, launcher: Launcher, cleanUp?: () => Promise<void>): Broker {
  let lastStep: Promise<unknown> = Promise.resolve();
  let stopped: Promise<void> | undefined;

  function inTurn(step: () => Promise<void>): Promise<void> {
    if (stopped) return Promise.reject(new SoapJmsError('CLOSED', 'The broker has been stopped. Start a new one.'));
    const result = lastStep.then(step, step);
    lastStep = result;
    return result;
  }

  function stop(): Promise<void> {
    stopped ??= inTurn(() => launcher.remove().finally(cleanUp));
    return stopped;
  }

  return {
    ...info,
    get pid() {
      return launcher.pid;
    },
    stop,
    kill: () => inTurn(() => launcher.kill()),
    restart: () => inTurn(() => launcher.kill().then(() => launcher.start())),
    [Symbol.asyncDispose]: stop,
  };
}

function inProcessBroker(): Broker {
  const broker = memoryBroker(uniqueName('broker'));
  return control(
    { kind: 'memory', url: broker.url, urls: {} },
    { start: async () => broker.start(), kill: async () => broker.kill(), remove: async () => broker.dispose() },
  );
}
