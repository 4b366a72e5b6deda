import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkDuration, checkOptions, checkType, invalidOption } from '../../common/options.js';
import { SECURITY } from '../../features/security/names.js';
import { resolveLimits } from '../../limits.js';
import type { CloseOptions } from '../../runtime/client.js';
import type { CallContext } from '../../runtime/context.js';
import { checkFeatures } from '../../runtime/pipeline.js';
import type { Server } from '../../runtime/server.js';
import { refusalFor } from '../../runtime/service-faults.js';
import type { SoapFault } from '../../soap/fault.js';
import type { SoapMessage } from '../../soap/message.js';
import { DELIVERY_OPTIONS, ENDPOINT_OPTIONS } from '../../wiring/endpoint-options.js';
import { type ServeOptions, serve } from '../../wiring/serve.js';
import type { Contract, UntypedContract } from '../../wsdl/contract-types.js';
import type { CodecOptions, Operation, Port } from '../../wsdl/port.js';
import { operationNamed } from '../../wsdl/values.js';
import type { Wsdl } from '../../wsdl/wsdl.js';
import type { XmlInput } from '../../xml/input.js';
import { Answers } from './answers.js';
import { type RecordedRequest, Recorder } from './recorder.js';
import { type Answer, type MockReply, Script, type ScriptOptions } from './script.js';

type Replies<C extends Contract<C>> = { readonly [Name in keyof C]?: MockReply<C[Name]> | SoapFault | SoapMessage };

/** Those of `serve()`, less the implementation. */
export interface MockOptions<C extends Contract<C> = UntypedContract>
  extends Omit<ServeOptions<C>, 'service' | 'provider' | 'asyncContext'> {
  wsdl: Wsdl<C>;
  /** Standing answers from the first request on. A `SoapMessage` is sent as it is. */
  replies?: Replies<NoInfer<C>> | undefined;
  /** Milliseconds to wait before each answer that has no delay of its own. */
  delay?: number | undefined;
  /** False keeps no requests, for a mock that runs long. */
  record?: boolean | undefined;
  /** Told each request as it arrives. */
  onRequest?: ((request: RecordedRequest<NoInfer<C>>) => void) | undefined;
}

/** A running service that answers each operation with a valid sample until it is told otherwise. */
export interface MockService<C extends Contract<C> = UntypedContract> extends Server {
  /** Every request so far, in the order of arrival. */
  readonly requests: readonly RecordedRequest<C>[];
  requestsTo<Name extends keyof C & string>(operation: Name): RecordedRequest<C, Name>[];
  /** The oldest request that no earlier call of this has given, waiting up to `timeout`: 5 seconds by default. */
  nextRequest<Name extends keyof C & string>(
    operation: Name,
    options?: { timeout?: number | undefined },
  ): Promise<RecordedRequest<C, Name>>;
  reply<Name extends keyof C & string>(operation: Name, reply: MockReply<C[Name]>, options?: ScriptOptions): this;
  /** A payload or an envelope, which is not held to the contract. */
  replyXml(operation: keyof C & string, xml: XmlInput, options?: ScriptOptions): this;
  fault(operation: keyof C & string, fault: SoapFault, options?: ScriptOptions): this;
  /** Forgets the requests, and all that was scripted since the start. */
  reset(): void;
}

const OPTIONS = [...ENDPOINT_OPTIONS, ...DELIVERY_OPTIONS, 'replies', 'delay', 'record', 'onRequest'];

/** Callers still follow the policy that a mock has waived, and their Security header is mandatory. */
const ANY_SECURITY = { name: 'waivedSecurity', headers: [SECURITY] };

/** Serves a WSDL with scripted replies, faults and delays, and records its requests. */
export async function mockService<C extends Contract<C> = UntypedContract>(
  typedOptions: MockOptions<C>,
): Promise<MockService<C>> {
  const options = typedOptions as unknown as MockOptions;
  checkOptions(options, OPTIONS, 'mockService()');
  const { replies, delay = 0, record, onRequest, ...serveOptions } = options;
  if (typeof options.wsdl?.port !== 'function')
    throw invalidOption('wsdl', 'the result of `await loadWsdl(path)`', options.wsdl);
  checkType(replies, 'replies', 'object');
  checkDuration(delay, 'delay');
  checkType(record, 'record', 'boolean');
  checkType(onRequest, 'onRequest', 'function');
  const mock = new Mock(options);
  await mock.start(serveOptions);
  return mock as unknown as MockService<C>;
}

class Mock implements MockService {
  readonly #options: MockOptions;
  readonly #port: Port;
  readonly #codec: CodecOptions;
  readonly #answers: Answers;
  readonly #recorder = new Recorder();
  readonly #scripts = new Map<Operation, Script>();
  readonly #closing = new AbortController();
  #started: Server | undefined;

  constructor(options: MockOptions) {
    this.#options = options;
    this.#port = options.wsdl.port(options.port, { address: [options.address].flat()[0] });
    // With `validate`, the dispatcher has already held the request to the schema.
    this.#codec = { validate: false, mtom: options.mtom ?? false, limits: resolveLimits(options.limits) };
    this.#answers = new Answers(this.#port, this.#codec);
    // Any number of delays may be waiting for it.
    setMaxListeners(0, this.#closing.signal);
    this.reset();
  }

  async start(options: ServeOptions): Promise<void> {
    const invoke = (message: SoapMessage, context: CallContext) => this.#answer(message, context);
    const waives = options.policy === false || Boolean(options.policy?.waive?.length);
    const features = waives ? [...checkFeatures(options.features), ANY_SECURITY] : options.features;
    this.#started = await serve({ ...options, features, provider: { mode: 'message', invoke } });
  }

  get #server(): Server {
    return this.#started as Server;
  }

  get addresses(): Server['addresses'] {
    return this.#server.addresses;
  }

  get status(): Server['status'] {
    return this.#server.status;
  }

  get stats(): Server['stats'] {
    return this.#server.stats;
  }

  get requestListener(): Server['requestListener'] {
    return this.#server.requestListener;
  }

  get requests(): readonly RecordedRequest[] {
    return this.#recorder.requests;
  }

  requestsTo<Name extends string>(name: Name): RecordedRequest<UntypedContract, Name>[] {
    operationNamed(this.#port, name);
    return this.requests.filter(({ operation }) => operation === name) as RecordedRequest<UntypedContract, Name>[];
  }

  async nextRequest<Name extends string>(name: Name, options: { timeout?: number | undefined } = {}) {
    operationNamed(this.#port, name);
    checkOptions(options, ['timeout'], 'nextRequest()');
    if (this.#options.record === false) throw invalidOption('For nextRequest(), record', 'true', false);
    const request = await this.#recorder.next(name, checkDuration(options.timeout ?? 5000, 'timeout'));
    return request as RecordedRequest<UntypedContract, Name>;
  }

  reply(name: string, reply: unknown, options?: ScriptOptions): this {
    return this.#script(name, (operation) => this.#answers.of(operation, reply), options);
  }

  replyXml(name: string, xml: XmlInput, options?: ScriptOptions): this {
    return this.#script(name, (operation) => this.#answers.xml(operation, xml), options);
  }

  fault(name: string, fault: SoapFault, options?: ScriptOptions): this {
    return this.#script(name, (operation) => this.#answers.fault(operation, fault), options);
  }

  reset(): void {
    this.#recorder.clear();
    this.#scripts.clear();
    for (const [name, reply] of Object.entries(this.#options.replies ?? {})) this.reply(name, reply);
  }

  /** Delays end at once, so that a test which scripted a long one does not wait for it. */
  close(options?: CloseOptions): Promise<void> {
    this.#closing.abort();
    return this.#server.close(options).then(() => this.#recorder.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #script(name: string, make: (operation: Operation) => Answer, options: ScriptOptions | undefined): this {
    const operation = operationNamed(this.#port, name);
    this.#scriptOf(operation).add(make(operation), options);
    return this;
  }

  #scriptOf(operation: Operation): Script {
    const script = this.#scripts.get(operation) ?? new Script(this.#answers.sample(operation));
    this.#scripts.set(operation, script);
    return script;
  }

  async #answer(message: SoapMessage, context: CallContext): Promise<SoapMessage | undefined> {
    const operation = context.state.operation as Operation;
    const { body: input, headers } = this.#read(operation, message);
    context.request.headers = headers;
    const request = { operation: operation.name, input, headers, message, context };
    const { answer, delay = this.#options.delay } = this.#scriptOf(operation).next();
    if (this.#options.record !== false) this.#recorder.add(request);
    this.#options.onRequest?.(request);
    if (delay) await sleep(delay, undefined, { signal: this.#closing.signal }).catch(() => {});
    return answer(input, context);
  }

  #read(operation: Operation, message: SoapMessage): ReturnType<Operation['input']['read']> {
    try {
      return operation.input.read(message, this.#codec);
    } catch (error) {
      throw refusalFor(error);
    }
  }
}
