import type { Socket } from 'node:net';
import { BusyMap } from '../../common/busy-map.js';
import { asUndelivered, messageOf, SoapJmsError } from '../../errors.js';
import { deferred } from '../deferred.js';
import { addressOf } from '../dial.js';
import type { ConnectOptions } from '../driver.js';
import { watchSilence } from '../heartbeat.js';
import { type Command, FLUSH, KEEP_ALIVE } from './commands.js';
import { malformed, Type } from './format.js';
import { FrameSplitter } from './frames.js';
import { type Dispatch, MessageReader } from './message-reader.js';
import { type BrokerFormat, hello, isArtemis, readBrokerFormat } from './negotiation.js';
import { skipObject } from './objects.js';
import { Outbox } from './outbox.js';
import type { Reader } from './reader.js';
import { BrokerException, readException, refusal } from './refusal.js';

const KEEP_ALIVES_PER_PERIOD = 4;

/** Called once for a command: with nothing if the broker did it, with its refusal, or with the connection's end. */
export type ResponseListener = (failure: BrokerException | SoapJmsError | undefined) => void;

export interface Introduction {
  readonly format: BrokerFormat;
  readonly isArtemis: boolean;
}

export interface ChannelListener {
  onDispatch(dispatch: Dispatch): void;
  /** The last chance to add to a write. */
  beforeFlush(): void;
}

/** Commands and their responses over one socket. */
export class Channel {
  readonly outbox: Outbox;
  listener: ChannelListener | undefined;
  /** Set once the channel takes no more commands. */
  failure: SoapJmsError | undefined;
  readonly #socket: Socket;
  readonly #options: ConnectOptions;
  readonly #messages: MessageReader;
  readonly #waiting = new BusyMap<number, ResponseListener>();
  readonly #introduction = deferred<Introduction | undefined>();
  readonly #ended = deferred<SoapJmsError>();
  #format: BrokerFormat | undefined;
  #keepAlive: NodeJS.Timeout | undefined;
  #lastCommandId = 0;
  #hasEnded = false;

  constructor(socket: Socket, options: ConnectOptions) {
    this.#socket = socket;
    this.#options = options;
    this.#messages = new MessageReader(options.limits);
    this.outbox = new Outbox(socket, () => this.listener?.beforeFlush());
    const frames = new FrameSplitter(options.limits, (frame, whole) => this.#onFrame(frame, whole));
    socket.on('data', (chunk: Buffer) => {
      try {
        frames.push(chunk);
      } catch (error) {
        this.end(`what it sent cannot be read. ${messageOf(error)}`, error);
      }
    });
    socket.on('error', (error) => this.end(`${error.message}.`, error));
    socket.on('close', () => this.end('the broker closed it. Its log may say why.'));
    socket.write(hello(options.heartbeat));
  }

  /** What the broker says of itself before any login, or `undefined` if the channel ends first. */
  get introduction(): Promise<Introduction | undefined> {
    return this.#introduction.promise;
  }

  get ended(): Promise<SoapJmsError> {
    return this.#ended.promise;
  }

  /** Starts a command's frame, which the caller ends and schedules. The id that it returns is for `expect`. */
  begin(type: number, responseRequired: boolean): number {
    this.#lastCommandId = (this.#lastCommandId % 0x7fffffff) + 1;
    this.outbox.writer.beginFrame(type).int32(this.#lastCommandId).flag(responseRequired);
    return this.#lastCommandId;
  }

  expect(commandId: number, listener: ResponseListener): void {
    this.#waiting.set(commandId, listener);
  }

  /** Sends a command that gets no response. */
  post(command: Command): void {
    if (this.failure === undefined) this.#write(command, false);
  }

  /** `what` completes "The broker refused …". */
  request(command: Command, what: string): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw asUndelivered(this.failure);
      this.expect(this.#write(command, true), (failure) => {
        if (failure === undefined) resolve();
        else reject(failure instanceof BrokerException ? refusal(what, failure) : failure);
      });
    });
  }

  /** Sends a last command. Responses are still heard. */
  finishWith(command: Command): void {
    this.post(command);
    clearInterval(this.#keepAlive);
    this.failure ??= this.#lost('it was closed.');
  }

  /** Ends the connection at once. `why` completes "The connection … ended: ". */
  end(why: string, cause?: unknown): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.failure ??= this.#lost(why, cause);
    const { failure } = this;
    this.#socket.destroy();
    clearInterval(this.#keepAlive);
    this.outbox.fail(failure);
    for (const [, listener] of this.#waiting.list()) listener(failure);
    this.#waiting.clear();
    this.#introduction.resolve(undefined);
    this.#ended.resolve(failure);
  }

  #lost(why: string, cause?: unknown): SoapJmsError {
    return new SoapJmsError('CONNECTION_LOST', `The connection to ${addressOf(this.#options)} ended: ${why}`, {
      cause,
    });
  }

  #write(command: Command, responseRequired: boolean): number {
    const { writer } = this.outbox;
    const id = this.begin(command.type, responseRequired);
    try {
      command.write(writer);
    } catch (error) {
      writer.dropFrame();
      throw error;
    }
    writer.endFrame();
    this.outbox.schedule();
    return id;
  }

  #onFrame(frame: Reader, whole: boolean): void {
    if (this.#hasEnded) return;
    const type = frame.byte();
    if (this.#format === undefined) {
      if (type !== Type.wireFormatInfo) throw malformed(`a first frame of type ${type}`);
      this.#onFormat(readBrokerFormat(frame));
      return;
    }
    frame.skip(4); // command id
    const responseRequired = frame.flag();
    if (type === Type.dispatch) {
      const dispatch = this.#messages.readDispatch(frame, whole);
      if (dispatch) this.listener?.onDispatch(dispatch);
    } else if (type === Type.response) this.#onResponse(frame.int32(), undefined);
    else if (type === Type.exceptionResponse) this.#onResponse(frame.int32(), readException(frame));
    else if (type === Type.keepAlive && responseRequired) this.post(KEEP_ALIVE);
    else if (type === Type.brokerInfo)
      this.#introduction.resolve({ format: this.#format, isArtemis: isArtemis(frame) });
    else this.#onNotice(type, frame);
  }

  #onFormat(format: BrokerFormat): void {
    const { heartbeat } = this.#options;
    this.#format = format;
    if (heartbeat === 0) return;
    watchSilence(this.#socket, heartbeat, (error) => this.end(error.message));
    // Each asks for an answer, which even a broker whose own keep-alives are switched off gives.
    // It is no keep-alive: Classic answers those past its write lock, which can double a frame on a busy connection.
    const interval = Math.min(heartbeat, format.patience || heartbeat) / KEEP_ALIVES_PER_PERIOD;
    this.#keepAlive = setInterval(() => this.#write(FLUSH, true), interval).unref();
  }

  #onResponse(commandId: number, failure: BrokerException | undefined): void {
    const listener = this.#waiting.get(commandId);
    this.#waiting.delete(commandId);
    listener?.(failure);
  }

  /** Other commands, such as news of a cluster, need nothing from us. */
  #onNotice(type: number, frame: Reader): void {
    if (type === Type.shutdown) this.end('the broker is shutting down.');
    else if (type === Type.connectionError) {
      // The broker is stopping or refused an acknowledgement. Starting afresh gives it all its messages back.
      const cause = readException(frame);
      this.end(`the broker reported ${cause.message}.`, cause);
    } else if (type === Type.consumerControl) {
      skipObject(frame); // destination
      if (frame.flag()) this.end('the broker closed a consumer, as it does with one that it finds too slow.');
    }
  }
}
