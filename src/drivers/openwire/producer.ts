import type { Logger } from '../../common/logger.js';
import { quote } from '../../common/options.js';
import { asUndelivered, messageOf, SoapJmsError } from '../../errors.js';
import { type Deferred, deferred } from '../deferred.js';
import type { Destination, DestinationKind, JmsMessage } from '../message.js';
import type { Channel } from './channel.js';
import { unsendable } from './format.js';
import { MessageWriter, messageType } from './message-writer.js';
import type { Ids } from './objects.js';
import { BrokerException, refusal } from './refusal.js';

const WINDOW_SIZE = 2 * 1024 * 1024;
const WINDOW_MESSAGES = 1024;
/** Milliseconds without a response after which a destination is taken to be full. */
const STALLED_AFTER = 250;

/** The messages for one destination that the broker has not yet answered. */
interface Window {
  size: number;
  messages: number;
  lastProgress: number;
  /** Present while senders wait. */
  emptied: Deferred | undefined;
}

/**
 * Sends messages, with flow control for each destination.
 *
 * Every message asks for a response, even when the caller does not wait for it. For one that does not ask, a full
 * destination makes the broker stop reading the whole connection, acknowledgements included; one that asks is set
 * aside, and answered when there is room. The unanswered messages are the window that keeps that pile small.
 */
export class Producer {
  readonly messages: MessageWriter;
  readonly #channel: Channel;
  readonly #maxFrameSize: number;
  readonly #logger: Logger;
  readonly #windows: Record<DestinationKind, Map<string, Window>> = {
    queue: new Map(),
    topic: new Map(),
    'temporary-queue': new Map(),
    'temporary-topic': new Map(),
  };

  constructor(channel: Channel, ids: Ids, maxFrameSize: number, logger: Logger) {
    this.messages = new MessageWriter(ids);
    this.#channel = channel;
    this.#maxFrameSize = maxFrameSize;
    this.#logger = logger;
  }

  whenWritable(destination: Destination): Promise<void> | undefined {
    if (this.#channel.failure) return undefined;
    const window = this.#windows[destination.kind].get(destination.name);
    if (window === undefined || isOpen(window)) return this.#channel.outbox.whenWritable();
    // The broker lets a new message pass those that it set aside, so none is sent until all of them are through.
    window.emptied ??= deferred();
    return window.emptied.promise;
  }

  send(destination: Destination, message: JmsMessage, confirm: boolean, transaction?: Buffer): Promise<void> {
    const channel = this.#channel;
    if (channel.failure) return Promise.reject(asUndelivered(channel.failure));
    const { writer } = channel.outbox;
    let commandId = 0;
    let size: number;
    try {
      commandId = channel.begin(messageType(message.body), true);
      this.messages.write(writer, destination, message, transaction);
      size = writer.endFrame();
      if (size > this.#maxFrameSize) throw tooLarge(size, this.#maxFrameSize);
    } catch (error) {
      if (commandId !== 0) writer.dropFrame();
      return Promise.reject(error instanceof SoapJmsError ? error : unsendable(messageOf(error)));
    }
    channel.outbox.schedule();
    const confirmation = confirm ? deferred() : undefined;
    const window = this.#enter(destination, size);
    channel.expect(commandId, (failure) => {
      this.#leave(destination, window, size);
      if (failure === undefined) confirmation?.resolve();
      else this.#report(destination, failure, confirmation);
    });
    return confirmation?.promise ?? channel.outbox.written();
  }

  #enter({ kind, name }: Destination, size: number): Window {
    let window = this.#windows[kind].get(name);
    if (window === undefined) {
      window = { size: 0, messages: 0, lastProgress: Date.now(), emptied: undefined };
      this.#windows[kind].set(name, window);
    }
    window.size += size;
    window.messages++;
    return window;
  }

  #leave({ kind, name }: Destination, window: Window, size: number): void {
    window.size -= size;
    window.lastProgress = Date.now();
    if (--window.messages > 0) return;
    this.#windows[kind].delete(name);
    window.emptied?.resolve();
  }

  #report(destination: Destination, failure: BrokerException | SoapJmsError, confirmation: Deferred | undefined): void {
    if (!(failure instanceof BrokerException)) {
      confirmation?.reject(failure);
      return;
    }
    const error = refusal(`a message for the ${destination.kind} ${quote(destination.name)}`, failure);
    if (confirmation) confirmation.reject(error);
    else this.#logger.warn({ code: error.code, destination: destination.name }, error.message);
  }
}

function isOpen(window: Window): boolean {
  if (window.emptied || window.size >= WINDOW_SIZE || window.messages >= WINDOW_MESSAGES) return false;
  return Date.now() - window.lastProgress < STALLED_AFTER;
}

/** The broker would close the connection on such a frame. */
function tooLarge(size: number, maxFrameSize: number): SoapJmsError {
  const advice = "Send less, or raise wireFormat.maxFrameSize on the broker's transport connector.";
  const message = `A message of ${size} bytes with its headers is over the broker's limit of ${maxFrameSize}. ${advice}`;
  return new SoapJmsError('BROKER_REFUSED', message, { undelivered: true });
}
