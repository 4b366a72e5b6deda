import { realpath } from 'node:fs/promises';
import { createRequire, Module, register } from 'node:module';
import { sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { describeValue } from '../../common/options.js';
import { CODE_FOLDER } from '../../common/own-files.js';
import { readBytes } from '../../common/text.js';
import { messageOf, SoapJmsError } from '../../errors.js';
import type { ServeOptions } from '../../wiring/serve.js';
import { usageError } from '../failure.js';
import type { HookData } from './module-hooks.js';

const PARAMETER = 'soapjms-load';
const OWN_INDEX = fileURLToPath(new URL('index.js', CODE_FOLDER));

/** The user's module, which can be loaded afresh together with the local files that it imports. */
export class ServiceModule {
  readonly #path: string;
  readonly #require: NodeJS.Require;
  /** CommonJS files that were loaded before the module was, and so are not its own. */
  readonly #preloaded: ReadonlySet<string>;
  #onFile: ((path: string) => void) | undefined;
  /** Where the hooks name the files that the module imports. */
  #imports: MessagePort | undefined;
  #loads = 0;

  private constructor(path: string) {
    this.#path = path;
    this.#require = createRequire(path);
    this.#preloaded = new Set(Object.keys(this.#require.cache));
  }

  static async open(path: string): Promise<ServiceModule> {
    const [first] = await readBytes(path);
    if (/\.(?:wsdl|xml)$/i.test(path))
      throw usageError(`serve runs a JavaScript module. To answer a WSDL with samples, run: soapjms mock ${path}`);
    if (first === 0xff || first === 0xfe)
      throw usageError(`${path} is UTF-16, which Node cannot run. Save it as UTF-8.`);
    const module = new ServiceModule(await realpath(path));
    if (/\.[cm]?ts$/.test(path)) await module.#enableTypeScript();
    return module;
  }

  /** Makes each later `load` read the files again, and names each of them to `onFile`. */
  trackFiles(onFile: (path: string) => void): void {
    this.#onFile = onFile;
    const { port1, port2 } = new MessageChannel();
    port1.on('message', (url: string) => onFile(fileURLToPath(url))).unref();
    this.#imports = port1;
    this.#registerHooks(port2);
    renewRequireShortcuts(() => this.#loads);
    onFile(this.#path);
  }

  async load(): Promise<ServeOptions> {
    const url = pathToFileURL(this.#path);
    if (this.#onFile) url.searchParams.set(PARAMETER, String(++this.#loads));
    // The hooks cost a thread, which a module that finds this very copy of the package can do without.
    else if (this.#find('soapjms') !== OWN_INDEX) this.#registerHooks(undefined);
    for (const path of this.#localCommonJs()) delete this.#require.cache[path];
    try {
      return this.#optionsOf(await (await import(url.href)).default);
    } catch (error) {
      throw error instanceof SoapJmsError ? error : this.#cannotLoad(error);
    } finally {
      for (const path of this.#localCommonJs()) this.#onFile?.(path);
      if (this.#imports) this.#reportWaiting(this.#imports);
    }
  }

  /** A load can end before the hooks' messages are heard, and a missing file that is made then would go unnoticed. */
  #reportWaiting(port: MessagePort): void {
    for (let next = receiveMessageOnPort(port); next !== undefined; next = receiveMessageOnPort(port))
      this.#onFile?.(fileURLToPath(next.message as string));
  }

  #optionsOf(exported: unknown): ServeOptions {
    if (typeof exported !== 'object' || exported === null) {
      const example = "export default { address: 'jms:queue:orders', wsdl, service }";
      throw usageError(`The default export of ${this.#path} is ${describeValue(exported)}. Write: ${example}`);
    }
    // A module that was compiled to CommonJS keeps its default export one level down.
    return '__esModule' in exported && 'default' in exported ? this.#optionsOf(exported.default) : exported;
  }

  #cannotLoad(cause: unknown): SoapJmsError {
    const place = cause instanceof Error ? /(?:file:\/\/)?(\/[^\s()?:]+)[^\s():]*(:\d+)/.exec(ownFrames(cause)) : null;
    const reason = `${cause instanceof Error ? `${cause.name}: ` : ''}${messageOf(cause)}`;
    // Node keeps the place of a syntax error out of the error.
    const syntax = cause instanceof SyntaxError ? ` For the file and line, run: node ${this.#path}` : '';
    const where = place ? ` (at ${place[1]}${place[2]})` : syntax && `.${syntax}`;
    return usageError(`${this.#path} cannot be loaded. ${reason}${where}`, cause);
  }

  #registerHooks(port: MessagePort | undefined): void {
    const data: HookData = { port, parameter: PARAMETER };
    register('./cli/serve/module-hooks.js', CODE_FOLDER, { data, transferList: port ? [port] : [] });
  }

  #localCommonJs(): string[] {
    const isLocal = (path: string): boolean => !path.includes(`${sep}node_modules${sep}`) && !this.#preloaded.has(path);
    return Object.keys(this.#require.cache).filter(isLocal);
  }

  /** The project's own tsx comes first, as it also takes the syntax and the imports that Node's type stripping does not. */
  async #enableTypeScript(): Promise<void> {
    const tsx = this.#find('tsx');
    if (tsx !== undefined) await import(pathToFileURL(tsx).href);
    else if (!('typescript' in process.features && process.features.typescript)) {
      const advice = 'Run "npm install --save-dev tsx", use Node 22.18 or later, or give the compiled JavaScript.';
      throw new SoapJmsError('MISSING_DEPENDENCY', `This Node cannot load TypeScript by itself. ${advice}`);
    }
  }

  #find(name: string): string | undefined {
    try {
      return this.#require.resolve(name);
    } catch {
      return undefined;
    }
  }
}

/**
 * Node remembers what each folder's `require` found. When such a file is loaded anew through a re-export, that shortcut
 * takes it for one in a cycle and gives empty exports. Another folder name for each load keeps the shortcuts apart.
 */
function renewRequireShortcuts(currentLoad: () => number): void {
  const original = Module.prototype.require;
  Module.prototype.require = function (this: Module, id: string): unknown {
    const { path } = this;
    this.path = `${path}?${currentLoad()}`;
    try {
      return original.call(this, id);
    } finally {
      this.path = path;
    }
  };
}

/** The lines of an error's stack that lie in the user's code. */
function ownFrames({ stack = '' }: Error): string {
  const foreign = ['node:', 'node_modules', CODE_FOLDER.href, fileURLToPath(CODE_FOLDER)];
  return stack
    .split('\n')
    .filter((line) => !foreign.some((mark) => line.includes(mark)))
    .join('\n');
}
