import type { Command } from 'commander';
import { quote } from '../../common/options.js';
import { decodeText } from '../../common/text.js';
import {
  type DeadLetterOptions,
  listDeadLetters,
  replayDeadLetters,
} from '../../transports/jms/dead-letters/dead-letters.js';
import type { DeadLetter } from '../../transports/jms/dead-letters/letter.js';
import { schemeOf } from '../../wiring/transports.js';
import { addConnectionFlags, type ConnectionFlags, connectionOptions } from '../connection.js';
import { usageError } from '../failure.js';
import { examples, repeated, wholeNumber } from '../flags.js';
import { count, type Io, note, oneLine, print, printJson, table } from '../io.js';
import { terminalLogger } from '../logs.js';
import { withProgress } from '../progress.js';

interface Flags extends ConnectionFlags {
  deadLetterQueue?: string;
  id?: string[];
  reason?: string;
  max?: number;
  wait?: number;
  json?: boolean;
  republish?: boolean;
}

/** A listing holds its messages in memory, and away from other readers. */
const LISTED_BY_DEFAULT = 1000;

export function define(command: Command, io: Io): void {
  const list = command.command('list').description('Show why messages failed. They stay where they are.');
  addFlags(list, `no more than this many (default: ${LISTED_BY_DEFAULT})`)
    .option('--json', 'print all that is known of each, with its properties and body')
    .action((address: string, flags: Flags) => showLetters(address, flags, io));

  const replay = command.command('replay').description('Send messages to their service again, and print their ids.');
  addFlags(replay, 'no more than this many')
    .option('--republish', 'needed for a topic, where every subscriber gets them again')
    .action((address: string, flags: Flags) => replayLetters(address, flags, io));

  const lines = [
    'soapjms dead-letters list jms:queue:orders --broker tcp://localhost:61616',
    'soapjms dead-letters replay jms:queue:orders --id 5f0c1b7a9e42',
    'soapjms dead-letters replay jms:queue:orders --reason "stock is down"',
  ];
  for (const each of [command, list, replay]) examples(each, lines);
}

function addFlags(command: Command, max: string): Command {
  command
    .argument('<address>', "the service's jms: address")
    .option('--dead-letter-queue <name>', "as given to the service (default: DLQ. and the queue's name)")
    .option('--id <id>', 'only the message with this id; repeatable', repeated)
    .option('--reason <text>', 'only those whose reason contains this text')
    .option('--max <count>', max, wholeNumber('--max', 1))
    .option('--wait <ms>', 'the silence that shows the end of the queue (default: 500)', wholeNumber('--wait', 1));
  return addConnectionFlags(command);
}

async function optionsOf(address: string, flags: Flags, io: Io): Promise<DeadLetterOptions> {
  if (schemeOf(address) !== 'jms')
    throw usageError(`Give the service's address, such as jms:queue:orders. "soapjms inspect" shows that of a WSDL.`);
  const { broker, jndi, jms, limits } = await connectionOptions(flags, [address]);
  const { deadLetterQueue, id: ids, reason, max, wait } = flags;
  const filter = reason === undefined ? undefined : (letter: DeadLetter) => letter.reason?.includes(reason) === true;
  return { address, broker, jndi, jms, limits, deadLetterQueue, ids, filter, max, wait, logger: terminalLogger(io) };
}

async function showLetters(address: string, flags: Flags, io: Io): Promise<void> {
  const options = { ...(await optionsOf(address, flags, io)), max: flags.max ?? LISTED_BY_DEFAULT };
  const letters = await withProgress(io, 'Reading the dead-letter queue', listDeadLetters(options));
  if (flags.json) printJson(io, letters.map(toJson));
  else if (letters.length > 0) print(io, table([['ID', 'TIME', 'ATTEMPTS', 'REASON'], ...letters.map(toRow)]));
  const more = letters.length === options.max ? ' There may be more: raise --max.' : '';
  note(io, `${count(letters.length, 'dead letter')}.${more}`);
  requireFound(flags, new Set(letters.map(({ id }) => id)));
}

async function replayLetters(address: string, flags: Flags, io: Io): Promise<void> {
  const signal = io.stopSignal();
  const picked = new Set<string | undefined>();
  const replayed = await replayDeadLetters({
    ...(await optionsOf(address, flags, io)),
    republish: flags.republish,
    signal,
    onReplayed({ id }) {
      if (flags.id) picked.add(id);
      print(io, oneLine(id ?? '-'));
    },
  });
  note(
    io,
    `Replayed ${count(replayed, 'message')}.${signal.aborted ? ' Interrupted: the rest stay in the queue.' : ''}`,
  );
  if (!signal.aborted) requireFound(flags, picked);
}

function requireFound({ id = [], max }: Flags, found: ReadonlySet<string | undefined>): void {
  const missing = id.filter((each) => !found.has(each)).map((each) => quote(each));
  if (missing.length > 0 && found.size !== max)
    throw usageError(`No dead letter matches --id ${missing.join(', ')}. See "soapjms dead-letters list".`);
}

function toRow({ id, time, attempts, reason }: DeadLetter): string[] {
  return [id ?? '-', time ?? '-', String(attempts ?? '-'), reason ?? '(not put here by soapjms)'];
}

function toJson({ body, properties, ...rest }: DeadLetter): object {
  const entries = Object.entries(properties).map(([name, value]) => [
    name,
    typeof value === 'bigint' ? String(value) : value,
  ]);
  return { ...rest, properties: Object.fromEntries(entries), ...bodyFields(body) };
}

function bodyFields(body: DeadLetter['body']): object {
  if (!(body instanceof Uint8Array)) return { body };
  try {
    return { body: decodeText(body) };
  } catch {
    return { bodyBase64: Buffer.from(body).toString('base64') };
  }
}
