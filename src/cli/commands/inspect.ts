import type { Command } from 'commander';
import { maskSecrets } from '../../common/secrets.js';
import { hasCode } from '../../errors.js';
import { describeWsdl, type MessageDescription, type PortDescription } from '../../wsdl/describe.js';
import type { Wsdl } from '../../wsdl/wsdl.js';
import { splitQName } from '../../xml/names.js';
import { addConnectionFlags } from '../connection.js';
import { describeEndpoint, type EndpointReport } from '../endpoint-report.js';
import { inFlagTerms } from '../flag-terms.js';
import { examples } from '../flags.js';
import { type Io, oneLine, print, printJson, table } from '../io.js';
import { addContractFlags, type ContractFlags, namesWsdl, openWsdl, refuseContractFlags } from '../target.js';

interface InspectFlags extends ContractFlags {
  json?: boolean;
}

type PortReport = Omit<PortDescription, 'dialect'> & Partial<Omit<EndpointReport, 'address'>>;

export function define(command: Command, io: Io): void {
  command
    .description(
      'Show ports, operations, and each effective setting with where it came from. It connects to no broker.',
    )
    .argument('<address-or-wsdl>', 'a jms: address, or the path or URL of a WSDL')
    .option('--json', 'print JSON');
  addContractFlags(command);
  addConnectionFlags(command);
  examples(command, [
    'soapjms inspect orders.wsdl',
    "soapjms inspect 'jms:jndi:orders?priority=7' --jndi jndi.properties --json",
  ]);
  command.action((argument: string, flags: InspectFlags) => inspect(argument, flags, command, io));
}

async function inspect(argument: string, flags: InspectFlags, command: Command, io: Io): Promise<void> {
  if (!namesWsdl(argument, flags)) {
    refuseContractFlags(flags);
    const report = await describeEndpoint({ address: argument }, flags, command);
    return flags.json ? printJson(io, report) : print(io, endpointLines(report, '').join('\n'));
  }
  const wsdl = await openWsdl(argument, flags, io);
  const { documents, warnings, ports } = describeWsdl(wsdl);
  const reports = await Promise.all(chosen(wsdl, ports, flags).map((port) => reportPort(wsdl, port, flags, command)));
  if (flags.json) return printJson(io, { documents, warnings, ports: reports });
  const head = table([...labelled('Document', documents), ...labelled('Warning', warnings)]);
  print(io, [head, ...reports.map((report) => portLines(report).join('\n'))].join('\n\n'));
}

function chosen(
  wsdl: Wsdl,
  ports: readonly PortDescription[],
  { port, address }: InspectFlags,
): readonly PortDescription[] {
  if (port === undefined && address === undefined) return ports;
  const wanted = wsdl.port(port, { address });
  return ports.filter(({ id, problem }) => problem === undefined && wsdl.port(id) === wanted);
}

/** One port's bad address is a finding, and hides nothing of the others. */
async function reportPort(
  wsdl: Wsdl,
  summary: PortDescription,
  flags: InspectFlags,
  command: Command,
): Promise<PortReport> {
  const port = summary.problem === undefined ? wsdl.port(summary.id) : undefined;
  const address = flags.address ?? port?.address;
  if (port === undefined || address === undefined) return summary;
  try {
    return { ...summary, ...(await describeEndpoint({ address, port }, flags, command)) };
  } catch (error) {
    if (flags.address !== undefined || !hasCode(error, 'INVALID_ADDRESS', 'UNSUPPORTED_LOOKUP_VARIANT')) throw error;
    return { ...summary, address: maskSecrets(address), problems: [inFlagTerms(error, command)] };
  }
}

function labelled(label: string, values: readonly (string | undefined)[] = []): string[][] {
  return values.filter((value) => value !== undefined).map((value) => [label, value]);
}

function endpointLines(report: Partial<EndpointReport>, indent: string, before: string[][] = []): string[] {
  const { address, destination, replyTo, settings = {}, warnings, problems } = report;
  const facts = [
    ...before,
    ['Address', address ?? 'none: give one as --address'],
    ...labelled('Requests', [destination && `${destination.kind} ${destination.name}`]),
    ...labelled('Replies', [replyTo ? `${replyTo.kind} ${replyTo.name}` : destination && 'a temporary queue']),
    ...labelled('Warning', warnings),
    ...labelled('Problem', problems),
  ];
  const rows = Object.entries(settings).map(([name, { value, source, detail }]) => [
    name,
    String(value),
    detail === undefined ? source : `${source} (${detail})`,
  ]);
  return [
    table(facts, indent),
    ...(rows.length === 0 ? [] : ['', table([['SETTING', 'VALUE', 'FROM'], ...rows], indent)]),
  ];
}

function portLines(report: PortReport): string[] {
  const { id, service, soapVersion, documentation, problem, operations } = report;
  const title = oneLine(`Port ${id} of ${service}`);
  if (problem !== undefined) return [title, table([['Problem', problem]], '  ')];
  const facts = [
    ...labelled('About', [documentation]),
    ['Messages', soapVersion === 'none' ? 'plain XML' : `SOAP ${soapVersion}`],
  ];
  const rows = operations.map(({ name, action = '', input, output, faults = [], problem: broken }) =>
    broken === undefined
      ? [name, action, partNames(input), output ? partNames(output) : '(one-way)', faults.map(localName).join(', ')]
      : [name, action, `Problem: ${broken}`],
  );
  const header = ['OPERATION', 'ACTION', 'INPUT', 'OUTPUT', 'FAULTS'];
  return [title, ...endpointLines(report, '  ', facts), '', table([header, ...rows], '  ')];
}

function partNames(message: MessageDescription | undefined): string {
  const { body = [], headers = [], attachments = [] } = message ?? {};
  return [
    ...body.map((part) => ('element' in part ? localName(part.element) : part.name)),
    ...headers.map(({ name }) => `header ${name}`),
    ...attachments.map(({ name }) => `attachment ${name}`),
  ].join(', ');
}

function localName(name: string): string {
  return splitQName(name).localName;
}
