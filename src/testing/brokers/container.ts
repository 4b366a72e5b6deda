import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { ContainerRuntimeClient, GenericContainer, StartedTestContainer } from 'testcontainers';
import { messageOf, SoapJmsError } from '../../errors.js';
import { loginEnvironment, type Plan, writeConfiguration } from './plan.js';
import { LOOPBACK } from './ports.js';
import { START_TIMEOUT } from './recipe.js';
import type { Launcher } from './types.js';

const CERTIFICATE_FOLDER = '/certificates';

export interface Engine {
  readonly library: typeof import('testcontainers');
  readonly client: ContainerRuntimeClient;
}

/** Rejects with `MISSING_DEPENDENCY` unless Testcontainers is installed and finds an engine on this machine. */
export async function findEngine(): Promise<Engine> {
  const unavailable = (problem: string, cause?: unknown): SoapJmsError =>
    new SoapJmsError('MISSING_DEPENDENCY', `A broker cannot run in a container: ${problem}`, { cause });
  const library = await import('testcontainers').catch((cause: unknown) => {
    throw unavailable('Testcontainers is not installed. Run: npm install --save-dev testcontainers@11', cause);
  });
  const client = await library.getContainerRuntimeClient().catch((cause: unknown) => {
    throw unavailable('no container engine answers. Start Docker or Podman, or set DOCKER_HOST.', cause);
  });
  const { host } = client.info.containerRuntime;
  if (host === 'localhost' || host === LOOPBACK) return { library, client };
  throw unavailable(`the engine is on ${host}, whose loopback ports are out of reach. Use a local engine.`);
}

/** Testcontainers would publish on every interface, and on other ports after each restart. */
function onFixedLoopbackPorts({ library }: Engine, { recipe, ports }: Plan): GenericContainer {
  return new (class extends library.GenericContainer {
    constructor() {
      super(recipe.image);
      const bindings = [...ports].map(
        ([usual, port]) => [`${usual}/tcp`, [{ HostIp: LOOPBACK, HostPort: String(port) }]] as const,
      );
      this.hostConfig.PortBindings = Object.fromEntries(bindings);
      this.createOpts.ExposedPorts = Object.fromEntries(bindings.map(([port]) => [port, {}]));
    }
  })();
}

async function defineContainer(engine: Engine, plan: Plan): Promise<GenericContainer> {
  const { recipe, folder } = plan;
  await writeConfiguration(plan, CERTIFICATE_FOLDER);
  const files = (await readdir(folder)).map((name) => ({
    source: join(folder, name),
    target: `${recipe.files.includes(name) ? recipe.imageConfigFolder : CERTIFICATE_FOLDER}/${name}`,
    // Brokers do not run as the root user who owns the copies.
    mode: 0o644,
  }));
  return onFixedLoopbackPorts(engine, plan)
    .withCopyFilesToContainer(files)
    .withEnvironment(loginEnvironment(plan))
    .withWaitStrategy(engine.library.Wait.forLogMessage(recipe.ready))
    .withStartupTimeout(START_TIMEOUT);
}

/** Runs a broker from its official image. Testcontainers removes the container if this process dies. */
export async function containerLauncher(engine: Engine, plan: Plan): Promise<Launcher> {
  const definition = await defineContainer(engine, plan);
  const containers = engine.client.container;
  let started: StartedTestContainer | undefined;
  return {
    async start() {
      try {
        if (started) await started.restart();
        else started = await definition.start();
      } catch (cause) {
        const message = `A container of ${plan.recipe.image} did not start: ${messageOf(cause)}. Try launcher 'native'.`;
        throw new SoapJmsError('CONNECTION_FAILED', message, { cause });
      }
    },
    async kill() {
      const container = started && containers.getById(started.getId());
      if (container && (await container.inspect()).State.Running) await container.kill();
    },
    async remove() {
      if (started) await containers.getById(started.getId()).remove({ force: true, v: true });
    },
  };
}
