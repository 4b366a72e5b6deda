import type { Cancellation, CancelObserver } from '../common/cancellation.js';
import { asUndelivered, type SoapJmsError } from '../errors.js';
import type { DriverConnection } from './driver.js';
import type { Destination, JmsMessage } from './message.js';

/** Those who wait to send to one destination, oldest first. */
type Line = Set<Waiter>;

/** One object in place of closures, as most calls of a large burst spend their time here. */
class Waiter implements CancelObserver {
  readonly #line: Line;
  readonly #message: JmsMessage;
  readonly #confirm: boolean;
  readonly #cancellation: Cancellation | undefined;
  readonly #settle: (sending: Promise<void>) => void;

  constructor(
    line: Line,
    message: JmsMessage,
    confirm: boolean,
    cancellation: Cancellation | undefined,
    settle: (sending: Promise<void>) => void,
  ) {
    this.#line = line;
    this.#message = message;
    this.#confirm = confirm;
    this.#cancellation = cancellation;
    this.#settle = settle;
  }

  join(): void {
    this.#line.add(this);
    this.#cancellation?.onCancel(this);
  }

  send(connection: DriverConnection, destination: Destination): void {
    this.#line.delete(this);
    this.#cancellation?.offCancel(this);
    this.#settle(connection.send(destination, this.#message, this.#confirm));
  }

  cancelled(reason: SoapJmsError): void {
    this.#line.delete(this);
    this.#settle(Promise.reject(asUndelivered(reason)));
  }
}

const linesOf = new WeakMap<DriverConnection, Map<string, Line>>();

/**
 * Sends as soon as the connection can take the message, after those that already wait for the same destination.
 * A wait that is cancelled rejects as `undelivered`; its message is let go of at once and never sent.
 */
export function sendWhenWritable(
  connection: DriverConnection,
  destination: Destination,
  message: JmsMessage,
  confirm: boolean,
  cancellation?: Cancellation,
): Promise<void> {
  if (cancellation?.reason) return Promise.reject(asUndelivered(cancellation.reason));
  const line = linesOf.get(connection)?.get(keyOf(destination)) ?? lineIfBlocked(connection, destination);
  if (line === undefined) return connection.send(destination, message, confirm);
  return new Promise((resolve) => new Waiter(line, message, confirm, cancellation, resolve).join());
}

function keyOf(destination: Destination): string {
  return `${destination.kind}:${destination.name}`;
}

function lineIfBlocked(connection: DriverConnection, destination: Destination): Line | undefined {
  const blocked = connection.whenWritable(destination);
  if (blocked === undefined) return undefined;
  const lines = linesOf.get(connection) ?? new Map<string, Line>();
  const line: Line = new Set();
  linesOf.set(connection, lines.set(keyOf(destination), line));
  void blocked.then(async () => {
    while (line.size > 0) await sendUntilBlocked(connection, destination, line);
    lines.delete(keyOf(destination));
    if (lines.size === 0) linesOf.delete(connection);
  });
  return line;
}

function sendUntilBlocked(
  connection: DriverConnection,
  destination: Destination,
  line: Line,
): Promise<void> | undefined {
  for (const waiter of line) {
    const blocked = connection.whenWritable(destination);
    if (blocked) return blocked;
    waiter.send(connection, destination);
  }
  return undefined;
}
