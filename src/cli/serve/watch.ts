import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Logger } from '../../common/logger.js';
import { MAX_DURATION } from '../../common/options.js';
import { messageOf } from '../../errors.js';
import type { CloseOptions } from '../../runtime/client.js';
import type { Server } from '../../runtime/server.js';
import type { ServeOptions } from '../../wiring/serve.js';
import { announce, type Running } from '../lifetime.js';
import { FileWatcher } from './file-watcher.js';
import type { ServiceModule } from './module.js';
import { Switchboard } from './switchboard.js';

interface Version {
  readonly options: ServeOptions;
  readonly server: Server;
}

/** Serves what `load` gives, and again whenever a file of the module or of its WSDL changes. */
export async function serveAndWatch(
  module: ServiceModule,
  load: () => Promise<ServeOptions>,
  logger: Logger,
): Promise<Running> {
  const service = new WatchedService(module, load, logger);
  await service.started;
  return service;
}

class WatchedService implements Running {
  readonly started: Promise<void>;
  readonly #load: () => Promise<ServeOptions>;
  readonly #logger: Logger;
  readonly #switchboard = new Switchboard();
  readonly #watcher = new FileWatcher((file) => this.#enqueue(file));
  #current: Version | undefined;
  /** Changes are taken one at a time. */
  #work: Promise<void>;

  constructor(module: ServiceModule, load: () => Promise<ServeOptions>, logger: Logger) {
    this.#load = load;
    this.#logger = logger;
    module.trackFiles((path) => this.#watcher.add(path));
    this.started = this.#loadAndWatch().then((options) => this.#start(options));
    this.#work = this.started.catch(() => this.#watcher.close());
  }

  async close(options: CloseOptions): Promise<void> {
    this.#watcher.close();
    await this.#work;
    await this.#current?.server.close(options);
  }

  #enqueue(file: string): void {
    this.#work = this.#work.then(async () => {
      try {
        await this.#replace(await this.#loadAndWatch());
        this.#logger.info({ file }, 'Reloaded');
      } catch (error) {
        const state = this.#current ? 'the old code keeps running' : 'nothing is served until the next one';
        this.#logger.error({ file, reason: messageOf(error) }, `The change is broken, and ${state}`);
      }
    });
  }

  async #loadAndWatch(): Promise<ServeOptions> {
    const options = await this.#load();
    for (const { location } of options.wsdl?.documents ?? [])
      if (existsSync(location)) this.#watcher.add(resolve(location));
    return options;
  }

  async #start(options: ServeOptions): Promise<void> {
    this.#current = { options, server: await this.#switchboard.serve(options) };
    announce(this.#logger, this.#current.server);
  }

  async #replace(options: ServeOptions): Promise<void> {
    const old = this.#current;
    if (old === undefined) return this.#start(options);
    if (listenerSettings(options) !== listenerSettings(old.options)) return this.#restart(old, options);
    this.#current = { options, server: await this.#switchboard.serve(options) };
    // Its requests belong to the listeners, so the last close() bounds them.
    void old.server.close({ timeout: MAX_DURATION });
  }

  /** Requests wait with the broker meanwhile. */
  async #restart(old: Version, options: ServeOptions): Promise<void> {
    this.#current = undefined;
    await old.server.close();
    try {
      await this.#start(options);
    } catch (error) {
      await this.#start(old.options);
      throw error;
    }
  }
}

/** What an open listener has fixed. Functions compare by their text, as each load makes new ones. */
function listenerSettings(options: ServeOptions): string {
  const { address, port, soapVersion, broker, jms, jndi, http, limits, concurrency, retry, deadLetterQueue } = options;
  const contract = options.wsdl?.documents?.map(({ root }) => String(root));
  const settings = [address, port, soapVersion, broker, jms, jndi, http, limits, concurrency, retry, deadLetterQueue];
  return JSON.stringify([settings, contract], (_key, value: unknown) =>
    typeof value === 'function' ? String(value) : value,
  );
}
