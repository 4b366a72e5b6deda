import type { Carried, StoredMessage } from '../../stores/stored-message.js';

export type MessageKind = 'request' | 'reply';

/** One sequence at one of its ends. */
export interface SequenceRecord<State> {
  /** Unique in the ledger. */
  readonly key: string;
  /** The clients or services that may work on it. */
  readonly scope: string;
  /** A second name to find it by. */
  readonly alias: string | null;
  /** The instance that works on it. */
  owner: string | null;
  /** When it next needs attention, in epoch milliseconds. */
  due: number;
  /** Written as JSON. */
  state: State;
}

/** A sequence and its messages, inside a transaction. Changes to `record` are saved. */
export interface Page<State> {
  readonly record: SequenceRecord<State>;
  /** Whether the record's owner still renews its lease. */
  ownerLives(): Promise<boolean>;
  get<Details extends Carried>(kind: MessageKind, number: number): Promise<StoredMessage<Details> | undefined>;
  /** In ascending order. */
  numbers(kind: MessageKind): Promise<number[]>;
  put(kind: MessageKind, number: number, message: StoredMessage): Promise<void>;
  delete(kind: MessageKind, lower: number, upper?: number): Promise<void>;
  /** Sets a message that was given up aside, where a database keeps it for people to look at. */
  keepUndelivered(message: StoredMessage, reason: string): Promise<void>;
  /** Deletes the sequence with its messages. */
  remove(): Promise<void>;
}

export interface Listed {
  readonly key: string;
  readonly owner: string | null;
  /** When the owner's lease ends; `null` if it has. */
  readonly lease: number | null;
}

/** The state of reliable messaging in a store. */
export interface Ledger {
  /** The bytes of messages that it holds in memory. */
  readonly memory: number;
  /** False if the scope has `limit` sequences, or one with this alias. */
  create<State>(record: SequenceRecord<State>, limit: number): Promise<boolean>;
  /** Runs `work` in a transaction that nobody else shares the sequence with; gives nothing if there is none. */
  change<State, Result>(
    scope: string,
    key: string,
    work: (page: Page<State>) => Promise<Result>,
  ): Promise<Result | undefined>;
  keyOf(scope: string, alias: string): Promise<string | undefined>;
  due(scope: string, now: number): Promise<Listed[]>;
  /** Lets `owner` keep its sequences for `leaseTime` more milliseconds. */
  renew(owner: string, leaseTime: number): Promise<void>;
  resign(owner: string): Promise<void>;
}
