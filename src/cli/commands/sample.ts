import type { Command } from 'commander';
import { sampleMessage, sampleValues, valuesToJson } from '../../wsdl/values.js';
import { prettyXml } from '../../xml/pretty.js';
import { usageError } from '../failure.js';
import { examples } from '../flags.js';
import { type Io, note, print, printJson } from '../io.js';
import { chooseOperation } from '../operation.js';
import { addPortFlag, addWsdlFlags, type ContractFlags, openWsdl } from '../target.js';

interface SampleFlags extends ContractFlags {
  json?: boolean;
  response?: boolean;
}

export function define(command: Command, io: Io): void {
  command
    .description('Print a request that is valid for the schema, to edit and send with "soapjms call".')
    .argument('<wsdl>', 'a path, a URL, or - for standard input')
    .argument('[operation]', 'optional where the port has only one')
    .option('--json', 'print the value as JSON, in place of the envelope')
    .option('--response', 'print the reply in place of the request');
  addPortFlag(command);
  addWsdlFlags(command);
  examples(command, [
    'soapjms sample orders.wsdl placeOrder > order.xml',
    'soapjms sample orders.wsdl placeOrder --json | soapjms call orders.wsdl placeOrder --json -',
  ]);
  command.action((source: string, name: string | undefined, flags: SampleFlags) => sample(source, name, flags, io));
}

async function sample(source: string, name: string | undefined, flags: SampleFlags, io: Io): Promise<void> {
  const operation = chooseOperation((await openWsdl(source, flags, io)).port(flags.port), name);
  const codec = flags.response ? operation.output : operation.input;
  if (codec === undefined) throw usageError(`${operation.name} is one-way and has no reply. Remove --response.`);
  if (flags.json) {
    const { body, headers } = valuesToJson(codec, sampleValues(codec));
    if (headers && !flags.response) note(io, `Its header parts go in --header-json '${JSON.stringify(headers)}'`);
    return printJson(io, body);
  }
  const message = sampleMessage(codec);
  if (message.attachments.length > 0) note(io, 'This message also has attachments, which only --json shows.');
  print(io, prettyXml(String(message)));
}
