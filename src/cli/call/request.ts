import { maskSecrets } from '../../common/secrets.js';
import { readBytes } from '../../common/text.js';
import { hasCode, SoapJmsError } from '../../errors.js';
import { type Limits, resolveLimits } from '../../limits.js';
import type { Attachment } from '../../soap/attachment.js';
import { SoapFault } from '../../soap/fault.js';
import { SoapMessage } from '../../soap/message.js';
import type { Operation, Port } from '../../wsdl/port.js';
import { valuesFromJson } from '../../wsdl/values.js';
import { limitsOf } from '../connection.js';
import { usageError, withAdvice } from '../failure.js';
import { pairs } from '../flags.js';
import { readJson, readXml, within } from '../input.js';
import type { Io } from '../io.js';
import { chooseOperation } from '../operation.js';
import type { Target } from '../target.js';
import type { CallFlags } from './flags.js';

export interface Request {
  readonly message: SoapMessage;
  /** Known only with a WSDL. */
  readonly operation: Operation | undefined;
  readonly oneWay: boolean;
}

type Draft = Omit<Request, 'oneWay'>;

/** The message that the flags describe, checked as far as can be done without sending it. */
export async function prepareRequest(
  source: string,
  { port }: Target,
  name: string | undefined,
  flags: CallFlags,
  io: Io,
): Promise<Request> {
  checkCombination(port, flags);
  const limits = resolveLimits(limitsOf(flags));
  const { message, operation } =
    flags.data === undefined
      ? await fromValues(source, port as Port, name, flags, limits, io)
      : await fromXml(flags.data, port, name, flags, limits, io);
  for (const argument of flags.header ?? []) {
    if (/^[\w-]{2,}:\s/.test(argument))
      throw usageError(
        '--header takes a SOAP header block. Give an HTTP header or a JMS property as --transport-header NAME=VALUE.',
      );
    const header = await readXml('--header', argument, io, flags.encoding);
    within(header, () => message.addHeader(header.text));
  }
  const oneWay = flags.oneWay ?? (operation !== undefined && operation.output === undefined);
  return { message, operation, oneWay };
}

function checkCombination(port: Port | undefined, { data, json, headerJson, validate }: CallFlags): void {
  const hasValues = typeof json === 'string';
  if (data !== undefined && hasValues) throw usageError('Give the request as --data or as --json, not both.');
  if (data !== undefined && headerJson !== undefined)
    throw usageError('--header-json goes with --json. With --data, give header blocks as --header.');
  if (port !== undefined) return;
  if (hasValues)
    throw usageError('A request in JSON needs a WSDL and an operation. For an address, give XML as --data.');
  if (data === undefined)
    throw usageError('There is nothing to send. Give --data FILE, or --data - for standard input.');
  if (validate) throw usageError('--validate needs a WSDL. Give it first, and this address as --address.');
}

async function fromValues(
  source: string,
  port: Port,
  name: string | undefined,
  flags: CallFlags,
  limits: Limits,
  io: Io,
): Promise<Draft> {
  const operation = chooseOperation(port, name);
  const { json, headerJson, encoding, mtom = false } = flags;
  const body = typeof json === 'string' ? await readJson('--json', json, io, encoding) : {};
  const headers = headerJson === undefined ? undefined : await readJson('--header-json', headerJson, io, encoding);
  if (headers !== undefined && Object.prototype.toString.call(headers) !== '[object Object]')
    throw usageError('--header-json must be an object of header parts by name.');
  const attachments = await readAttachments(flags);
  try {
    const values = valuesFromJson(operation.input, { body, headers: headers as Record<string, unknown> | undefined });
    return { operation, message: operation.input.write(values, { validate: true, mtom, limits }, attachments) };
  } catch (error) {
    if (!hasCode(error, 'INVALID_VALUE')) throw error;
    const words = [
      source === '-' ? 'WSDL' : maskSecrets(source),
      operation.name,
      ...(flags.port ? ['--port', flags.port] : []),
    ];
    throw withAdvice(error, `For a valid --json, run: soapjms sample ${words.map(shellWord).join(' ')} --json`);
  }
}

function shellWord(text: string): string {
  return /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

async function fromXml(
  argument: string,
  port: Port | undefined,
  name: string | undefined,
  flags: CallFlags,
  limits: Limits,
  io: Io,
): Promise<Draft> {
  const input = await readXml('--data', argument, io, flags.encoding);
  const version = port?.soapVersion ?? flags.soapVersion;
  const named = port && name !== undefined ? chooseOperation(port, name) : undefined;
  const attachments = await readAttachments(flags);
  return within(input, () => {
    const message = refusingFaults(() => SoapMessage.from(input.text, version, limits));
    if (version !== undefined && message.version !== version) throw wrongVersion(message, version, port);
    message.attachments.push(...attachments);
    const operation = port && refusingFaults(() => port.findOperation(message, flags.action ?? named?.action));
    if (named && operation !== named) throw invalid(`This is a request for ${operation?.name}, not for ${named.name}.`);
    if (flags.validate) operation?.input.read(message, { validate: true, mtom: false });
    return { message, operation };
  });
}

function wrongVersion({ version: found }: SoapMessage, wanted: string, port: Port | undefined): SoapJmsError {
  const [owner, flag] = port ? [`the port ${port.name} has`, '--port'] : ['--soap-version is', '--soap-version'];
  return invalid(`This envelope is SOAP ${found}, and ${owner} ${wanted}. Give only the payload, or another ${flag}.`);
}

/** What a service would answer with a fault is, before sending, a mistake in the input. */
function refusingFaults<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof SoapFault ? invalid(error.reason) : error;
  }
}

function invalid(problem: string): SoapJmsError {
  return new SoapJmsError('INVALID_MESSAGE', problem);
}

function readAttachments({ attach }: CallFlags): Promise<Attachment[]> {
  return Promise.all(
    pairs('--attach', attach, 'ID=FILE or ID=FILE;type=MEDIA/TYPE').map(async ([contentId, value]) => {
      const [path = '', contentType = 'application/octet-stream'] = value.split(';type=');
      return { contentId, contentType, data: await readBytes(path) };
    }),
  );
}
