import type { Socket } from 'node:net';
import { messageOf, SoapJmsError } from '../../errors.js';
import { atMost } from '../at-most.js';
import { deferred } from '../deferred.js';
import { addressOf } from '../dial.js';
import type { ConnectOptions } from '../driver.js';
import { Gate } from '../gate.js';
import { watchSilence } from '../heartbeat.js';
import { UnannouncedSizeLimit } from '../size-limit.js';
import { type Frame, frameReader } from './frame-reader.js';
import { FrameWriter } from './frame-writer.js';

const MAX_BACKLOG = 1024 * 1024;
const MAX_AWAITED_RECEIPTS = 4096;
const CLOSE_TIMEOUT = 3000;
/** Without heartbeats, Artemis still drops a connection that says nothing for a minute. */
const KEEP_ALIVE = 20_000;
/** Classic allows no lateness at all, so we beat, and ask for beats, this many times per agreed silence. */
export const BEATS_PER_SILENCE = 3;

const MISSING_DESTINATION = /does not exist|not found|deleted Destination/i;
const TOO_LARGE = /maximum (frame size|data length) was exceeded/;
/** Artemis's notice that it has ended a consumer, as when its queue is deleted. */
const CONSUMER_ENDED = /^consumer with ID .* disconnected by server/s;
/** Artemis leaves `receipt-id` out when it refuses a SUBSCRIBE. */
const ABOUT_SUBSCRIBING = /selector|subscri|permission|does not exist|routing semantics|client-?id/i;

interface Awaited {
  readonly command: string;
  /** Completes "The broker refused …". */
  readonly what: string;
  readonly resolve: () => void;
  readonly reject: (error: SoapJmsError) => void;
}

/** What an ERROR frame says, without Classic's stack trace or Artemis's dump of the message. */
export function reasonOf(frame: Frame): string {
  const summary = frame.headers.message ?? '';
  const detail = frame.body.toString('utf8', 0, 1000).split('\n', 1)[0] ?? '';
  let text = `${summary} ${detail}`;
  if (detail.includes(summary)) text = detail;
  else if (summary.includes(detail)) text = summary;
  return text
    .replace(/^[\w.$]+Exception: /, '')
    .replace(/(?:Core|Large\w*)Message\[.*/s, '')
    .trim()
    .replace(/\.$/, '');
}

/** One socket's frames, receipts and heartbeats. Unlike stompit's client, it outlives an ERROR if the broker lets it. */
export class Wire {
  readonly closed: Promise<SoapJmsError | undefined>;
  /** Given every frame until the login is answered, and then the MESSAGE frames. */
  onFrame: (frame: Frame) => void = () => {};
  readonly #socket: Socket;
  readonly #options: ConnectOptions;
  readonly #writer: FrameWriter;
  readonly #sizeLimit: UnannouncedSizeLimit;
  readonly #awaited = new Map<string, Awaited>();
  #lastReceipt = 0;
  #loggedIn = false;
  #closing = false;
  #ended: SoapJmsError | undefined;
  #lastError: string | undefined;
  #heartbeats: NodeJS.Timeout | undefined;
  readonly #gate = new Gate(
    () => !this.#ended && (this.#writer.backlog > MAX_BACKLOG || this.#awaited.size >= MAX_AWAITED_RECEIPTS),
  );
  readonly #outcome = deferred<SoapJmsError | undefined>();

  constructor(socket: Socket, options: ConnectOptions) {
    this.#socket = socket;
    this.#options = options;
    this.#sizeLimit = new UnannouncedSizeLimit(addressOf(options));
    this.#writer = new FrameWriter(socket, () => this.#gate.check());
    this.closed = this.#outcome.promise;
    const read = frameReader(options.limits, (frame) => this.#receive(frame));
    socket.on('data', (chunk: Buffer) => {
      try {
        if (!this.#ended) read(chunk);
      } catch (error) {
        this.end(messageOf(error), error);
      }
    });
    socket.on('error', (error) => this.end(this.#lastError ?? error.message, error));
    socket.on('close', () => this.end(this.#lastError ?? 'the broker closed it'));
  }

  get open(): boolean {
    return !this.#ended && !this.#closing;
  }

  /** How often the broker said that it would beat, and that we should; 0 for never. */
  loggedIn(brokerInterval: number, wantedInterval: number): void {
    if (this.#ended) return;
    this.#loggedIn = true;
    const { heartbeat } = this.#options;
    // An acceptor's connectionTtl or connectionTtlMax makes Artemis want more beats than we offered.
    const periods = [heartbeat, wantedInterval].filter((period) => period > 0);
    const interval = Math.min(KEEP_ALIVE, ...periods.map((period) => period / BEATS_PER_SILENCE));
    this.#heartbeats = setInterval(() => this.#writer.heartbeat(), interval);
    if (heartbeat > 0 && brokerInterval > 0) {
      const silence = Math.max(heartbeat, brokerInterval * BEATS_PER_SILENCE);
      watchSilence(this.#socket, silence, (error) => this.end(error.message, error));
    }
  }

  /**
   * For a broker that holds a small write back until TCP has acknowledged the one before (Nagle's algorithm). Our
   * system delays that by 40 ms or more unless it has data to send, so each read is answered, if only by a heartbeat.
   */
  answerEachRead(): void {
    this.#socket.on('data', () => {
      if (this.open) this.#writer.heartbeat();
    });
  }

  /** Sends a frame whose fate does not matter once the connection has ended. */
  write(command: string, headers: string): void {
    if (this.open) this.#writer.frame(command, headers);
  }

  /** Resolves when the socket has taken the frame. */
  post(command: string, headers: string, body: string | Uint8Array): Promise<void> {
    const refusal = this.open ? this.#sizeLimit.admit(body) : this.#unsent();
    if (refusal) return Promise.reject(refusal);
    this.#writer.frame(command, headers, body);
    return this.#writer.taken().then(this.#checkTaken);
  }

  /** Resolves with the broker's receipt. `what` completes "The broker refused …". */
  request(what: string, command: string, headers: string, body?: string | Uint8Array): Promise<void> {
    const refusal = this.open ? this.#sizeLimit.admit(body) : this.#unsent();
    if (refusal) return Promise.reject(refusal);
    return new Promise((resolve, reject) => {
      const receipt = String(++this.#lastReceipt);
      this.#awaited.set(receipt, { command, what, resolve, reject });
      this.#writer.frame(command, `${headers}receipt:${receipt}\n`, body);
    });
  }

  /** Settles as `work` does, unless the connection ends first. */
  whileOpen<T>(work: Promise<T>): Promise<T> {
    return Promise.race([work, this.closed.then(() => Promise.reject(this.#ended))]);
  }

  whenWritable(): Promise<void> | undefined {
    return this.#gate.whenOpen();
  }

  async close(): Promise<void> {
    if (this.open) {
      const loggedOut = this.request('the logout', 'DISCONNECT', '');
      this.#closing = true;
      await atMost(CLOSE_TIMEOUT, loggedOut);
      this.end('it was closed');
    }
    await this.closed;
  }

  /** Ends the connection at once. `why` completes "The connection has ended: …". */
  end(why: string, cause?: unknown): void {
    if (this.#ended) return;
    const error = this.#lost(why, cause);
    this.#ended = error;
    clearInterval(this.#heartbeats);
    this.#socket.destroy();
    for (const awaited of this.#awaited.values()) awaited.reject(error);
    this.#awaited.clear();
    this.#gate.check();
    this.#outcome.resolve(this.#closing ? undefined : error);
  }

  readonly #checkTaken = (taken: boolean): void => {
    if (!taken) throw this.#ended ?? this.#lost('a write to it failed');
  };

  #receive(frame: Frame): void {
    if (this.#ended) return;
    if (frame.command === 'MESSAGE' || !this.#loggedIn) {
      if (!this.#closing) this.onFrame(frame);
    } else if (frame.command === 'RECEIPT') {
      this.#lastError = undefined;
      this.#answered(frame.headers['receipt-id'])?.resolve();
    } else if (frame.command === 'ERROR') {
      this.#refused(frame);
    } else {
      this.end('the broker sent a frame that STOMP does not have');
    }
  }

  #answered(receipt = ''): Awaited | undefined {
    const awaited = this.#awaited.get(receipt);
    this.#awaited.delete(receipt);
    this.#gate.check();
    return awaited;
  }

  #refused(frame: Frame): void {
    const reason = reasonOf(frame);
    if (TOO_LARGE.test(reason)) this.#sizeLimit.exceeded();
    const awaited = this.#answered(frame.headers['receipt-id'] ?? this.#refusedSubscription(reason));
    this.#lastError = `the broker closed it, and its last error was "${reason}"`;
    if (awaited) {
      const code = MISSING_DESTINATION.test(reason) ? 'DESTINATION_NOT_FOUND' : 'BROKER_REFUSED';
      const message = `The broker refused ${awaited.what}: ${reason}. Check the name and this user's rights, or see the broker's log.`;
      awaited.reject(new SoapJmsError(code, message, { undelivered: true }));
    } else if (CONSUMER_ENDED.test(reason)) {
      this.end('the broker ended a consumer, as it does when a queue is deleted');
    } else {
      this.#options.logger.warn({ broker: addressOf(this.#options), reason }, 'The broker reported an error');
    }
  }

  /** Frames are answered in order, so it can only be the oldest that is awaited. */
  #refusedSubscription(reason: string): string | undefined {
    const [oldest] = this.#awaited;
    return oldest?.[1].command === 'SUBSCRIBE' && ABOUT_SUBSCRIBING.test(reason) ? oldest[0] : undefined;
  }

  #lost(why: string, cause?: unknown, undelivered = false): SoapJmsError {
    const message = `The STOMP connection to ${addressOf(this.#options)} has ended: ${why.replace(/\.$/, '')}.`;
    return new SoapJmsError('CONNECTION_LOST', message, { cause, undelivered });
  }

  #unsent(): SoapJmsError {
    return this.#lost('nothing more can be sent on it', this.#ended, true);
  }
}
