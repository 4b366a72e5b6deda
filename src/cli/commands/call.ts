import type { Command } from 'commander';
import { isHttpAddress } from '../../common/http.js';
import { quote } from '../../common/options.js';
import { maskSecrets } from '../../common/secrets.js';
import { hasCode } from '../../errors.js';
import { security } from '../../features/security/security.js';
import type { CallOptions } from '../../runtime/call-options.js';
import { replyOf } from '../../runtime/caller.js';
import type { Feature } from '../../runtime/feature.js';
import { SoapFault } from '../../soap/fault.js';
import { SOAP_VERSIONS } from '../../soap/version.js';
import { type ClientOptions, createClient } from '../../wiring/create-client.js';
import { afterFetching } from '../after-fetching.js';
import { type CallFlags, OUTPUTS } from '../call/flags.js';
import { printFault, printReply } from '../call/reply.js';
import { prepareRequest, type Request } from '../call/request.js';
import { addConnectionFlags, connectionOptions, httpCredentials } from '../connection.js';
import { EXIT, Exit, usageError, withAdvice } from '../failure.js';
import { examples, milliseconds, oneOf, pairs, repeated } from '../flags.js';
import { isInProcess, ONE_PROCESS_ONLY } from '../in-process.js';
import { type Io, note } from '../io.js';
import { terminalLogger } from '../logs.js';
import { addPolicyFlags, policyOptions } from '../policy.js';
import { withProgress } from '../progress.js';
import { addContractFlags, namesWsdl, openTarget, type Target } from '../target.js';

const SLOW_REPLY = 'No reply yet. "soapjms doctor" with the same address tells whether anybody listens there.';

export function define(command: Command, io: Io): void {
  command
    .description('Make one call and print the reply. A SOAP fault is printed too, with exit status 1.')
    .argument('<address-or-wsdl>', 'a jms: or http: address, or the path or URL of a WSDL')
    .argument('[operation]', "one of the WSDL's")
    .option('-d, --data <file>', 'the payload or envelope: a file, - for standard input, or the XML itself')
    .option('-j, --json [text]', "the operation's input: JSON, @file or -. Alone, the same as --output json")
    .option('--encoding <name>', 'of files that do not show theirs (default: UTF-8)')
    .option('-o, --output <form>', 'envelope, payload or json (default: as the input)', oneOf('--output', OUTPUTS))
    .option('--action <action>', "the SOAP action (default: the operation's)")
    .option('--one-way', 'expect no reply')
    .option('-t, --timeout <ms>', 'for the reply; 0 waits for ever (default: 60000)', milliseconds('--timeout'))
    .option('--soap-version <version>', '1.1, 1.2 or none (default: 1.1)', oneOf('--soap-version', SOAP_VERSIONS))
    .option('-H, --header <file>', 'a SOAP header block: a file, or the XML itself; repeatable', repeated)
    .option('--header-json <text>', "the operation's header parts: JSON, @file or -")
    .option('--transport-header <name=value>', 'a JMS property or HTTP header; repeatable', repeated)
    .option('--attach <id=file>', 'send a file as an attachment with this content id; repeatable', repeated)
    .option('--save-attachments <folder>', "write the reply's attachments there")
    .option('--mtom', 'send binary values as MTOM attachments')
    .option('--validate', "hold the request and the reply to the WSDL's schema")
    .option('--idempotent', 'send the request again if its outcome is unknown')
    .option('--wss-user <name>', 'send a WS-Security UsernameToken, with the password in SOAPJMS_WSS_PASSWORD');
  addPolicyFlags(command);
  addContractFlags(command);
  addConnectionFlags(command);
  examples(command, [
    'soapjms call jms:queue:orders --data order.xml --broker tcp://localhost:61616',
    `soapjms call orders.wsdl getOrder --json '{"id": 17}' --broker amqp://localhost`,
    'cat order.xml | soapjms call http://localhost:8080/orders --data - --output json',
  ]);
  command.action((argument: string, name: string | undefined, flags: CallFlags) => call(argument, name, flags, io));
}

async function call(argument: string, name: string | undefined, flags: CallFlags, io: Io): Promise<void> {
  const target = await openTarget(argument, flags, io, isContract(argument, name, flags));
  // The request is made first, so that a mistake in it shows even while the broker is down.
  const request = await prepareRequest(argument, target, name, flags, io);
  const options = await clientOptions(target, await afterFetching(argument, target, flags), io);
  const client = await withProgress(io, 'Connecting', createClient(options));
  const where = maskSecrets(target.address).replace(/\?.*/s, '');
  try {
    const { message, oneWay } = request;
    const settings = callOptions(request, flags);
    if (oneWay) return await withProgress(io, `Sending to ${where}`, client.invokeOneWay(message, settings));
    const waiting = client.invoke(message, settings);
    const reply = await withProgress(io, `Waiting for a reply from ${where}`, waiting, SLOW_REPLY);
    await printReply(reply.message, request.operation, flags, io);
  } catch (error) {
    if (hasCode(error, 'TIMEOUT') && isInProcess(client.status)) throw withAdvice(error, ONE_PROCESS_ONLY);
    if (!(error instanceof SoapFault)) throw error;
    await printFault(error, replyOf(error)?.message, request, flags, io);
    note(io, `soapjms: The service answered with a fault (${error.code}): ${quote(error.reason, 500)}`);
    throw new Exit(EXIT.fault);
  } finally {
    await client.close({ timeout: 0 });
  }
}

/** Whether the first argument is a WSDL. What comes with an HTTP URL tells that better than its look. */
function isContract(argument: string, name: string | undefined, flags: CallFlags): boolean {
  if (name === undefined)
    return namesWsdl(argument, flags) || (isHttpAddress(argument) && typeof flags.json === 'string');
  if (/\.wsdl$|\?wsdl$/i.test(name))
    throw usageError('Give the WSDL first and then the operation. Another address goes in --address.');
  if (namesWsdl(argument) || isHttpAddress(argument)) return true;
  throw usageError(`The operation ${quote(name)} needs a WSDL. Give the WSDL first, and this address as --address.`);
}

async function clientOptions({ address, wsdl, port }: Target, flags: CallFlags, io: Io): Promise<ClientOptions> {
  return {
    ...(await connectionOptions(flags, [address])),
    address,
    wsdl,
    port: port && flags.port,
    soapVersion: flags.soapVersion,
    mtom: flags.mtom,
    policy: policyOptions(flags),
    features: flags.wssUser === undefined ? undefined : [tokenFor(flags.wssUser)],
    credentials: isHttpAddress(address) ? await httpCredentials(flags) : undefined,
    logger: terminalLogger(io),
  };
}

function tokenFor(username: string): Feature {
  const password = process.env.SOAPJMS_WSS_PASSWORD;
  if (password === undefined) throw usageError('--wss-user needs its password in the variable SOAPJMS_WSS_PASSWORD.');
  return security({ username, password });
}

function callOptions({ operation }: Request, flags: CallFlags): CallOptions<never> {
  const { timeout, idempotent, transportHeader } = flags;
  const transportHeaders = transportHeader && Object.fromEntries(pairs('--transport-header', transportHeader));
  return { action: flags.action ?? operation?.action, timeout, idempotent, transportHeaders };
}
