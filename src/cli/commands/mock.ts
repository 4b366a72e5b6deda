import type { Command } from 'commander';
import type { Logger } from '../../common/logger.js';
import { parseJson } from '../../schema/parse-json.js';
import { SoapFault } from '../../soap/fault.js';
import { SoapMessage } from '../../soap/message.js';
import { type MockOptions, mockService } from '../../testing/mock/mock-service.js';
import type { RecordedRequest } from '../../testing/mock/recorder.js';
import { describeOperation } from '../../wsdl/describe.js';
import type { Port } from '../../wsdl/port.js';
import { operationNamed, valuesFromJson, valuesToJson } from '../../wsdl/values.js';
import { afterFetching } from '../after-fetching.js';
import { addConnectionFlags } from '../connection.js';
import { usageError } from '../failure.js';
import { examples, milliseconds, pairs, repeated } from '../flags.js';
import { type Input, looksLikeXml, readInput, within } from '../input.js';
import { type Io, print } from '../io.js';
import { announce, runUntilStopped } from '../lifetime.js';
import { serviceLogger } from '../logs.js';
import { policyOptions } from '../policy.js';
import { addServiceFlags, type ServiceFlags, serviceOptions } from '../serve/flags.js';
import { addPortFlag, addressOfPort, addWsdlFlags, type ContractFlags, openWsdl } from '../target.js';

interface MockFlags extends ServiceFlags, Pick<ContractFlags, 'port' | 'catalog' | 'offline'> {
  reply?: string[];
  fault?: string[];
  delay?: number;
  encoding?: string;
  validate?: boolean;
  mtom?: boolean;
}

export function define(command: Command, io: Io): void {
  command
    .description(
      'Answer every operation with a valid sample or a canned reply, and print each request as a line of JSON.',
    )
    .argument('<wsdl>', 'a path, a URL, or - for standard input')
    .option(
      '-r, --reply <operation=file>',
      'a canned reply: a file of JSON or XML, or the text itself; repeatable',
      repeated,
    )
    .option('--fault <operation=reason>', 'answer with a Receiver fault; repeatable', repeated)
    .option('--delay <ms>', 'wait before each answer', milliseconds('--delay'))
    .option('--encoding <name>', 'of files that do not show theirs (default: UTF-8)')
    .option('--validate', 'answer a request that breaks the schema with a Sender fault')
    .option('--mtom', 'send binary values as MTOM attachments');
  addPortFlag(command);
  addWsdlFlags(command);
  addServiceFlags(command);
  addConnectionFlags(command);
  examples(command, [
    'soapjms mock orders.wsdl --broker tcp://localhost:61616',
    'soapjms mock orders.wsdl --address http://localhost:8080/orders --reply getOrder=order.json --delay 200',
  ]);
  command.action((source: string, flags: MockFlags) => mock(source, flags, io));
}

async function mock(source: string, flags: MockFlags, io: Io): Promise<void> {
  const wsdl = await openWsdl(source, { ...flags, address: undefined }, io);
  const port = wsdl.port(flags.port, { address: flags.address?.[0] });
  const address = flags.address ?? [addressOfPort(port)];
  const logger = await serviceLogger(io, flags);
  const options: MockOptions = {
    ...(await serviceOptions(await afterFetching(source, { address: address[0] ?? '', port }, flags), address)),
    wsdl,
    port: flags.port,
    address,
    logger,
    validate: flags.validate,
    mtom: flags.mtom,
    policy: policyOptions(flags),
    delay: flags.delay,
    replies: await cannedReplies(port, flags, io),
    record: false,
    onRequest: (request) => printRequest(port, request, io),
  };
  await runUntilStopped(io, logger, flags, async (onStatus) => {
    const service = await mockService({ ...options, onStatus });
    warnOfBrokenOperations(port, logger);
    announce(logger, service);
    return service;
  });
}

function warnOfBrokenOperations(port: Port, logger: Logger): void {
  for (const { name, problem } of [...port.operations.values()].map(describeOperation))
    if (problem !== undefined) logger.warn({ operation: name, reason: problem }, 'An operation cannot be answered');
}

async function cannedReplies(port: Port, flags: MockFlags, io: Io): Promise<MockOptions['replies']> {
  const replies = new Map<string, unknown>();
  for (const [name, value] of pairs('--reply', flags.reply, 'OPERATION=FILE')) {
    const isText = /^\s*[<{["]/.test(value);
    const input = isText ? { text: value, source: `--reply ${name}` } : await readInput(value, io, flags.encoding);
    replies.set(
      name,
      within(input, () => readReply(port, name, input)),
    );
  }
  for (const [name, reason] of pairs('--fault', flags.fault, 'OPERATION=REASON')) {
    if (replies.has(name)) throw usageError(`${name} has both --reply and --fault. Keep one.`);
    replies.set(name, new SoapFault({ code: 'Receiver', reason }));
  }
  return Object.fromEntries(replies) as MockOptions['replies'];
}

function readReply(port: Port, name: string, { text }: Input): unknown {
  const { output } = operationNamed(port, name);
  if (output === undefined) throw usageError(`${name} is one-way, so it takes no --reply.`);
  if (looksLikeXml(text)) return SoapMessage.from(text, port.soapVersion);
  const values = valuesFromJson(output, { body: parseJson(text) });
  // Written here once, so that a wrong value is reported with the name of its file.
  output.write(values, { validate: true, mtom: false });
  return values.body;
}

function printRequest(port: Port, { operation, input }: RecordedRequest, io: Io): void {
  // Header parts are left out, as they often hold credentials.
  const { body } = valuesToJson(operationNamed(port, operation).input, { body: input });
  print(io, JSON.stringify({ operation, input: body }));
}
