import { resolve } from 'node:path';
import type { Command } from 'commander';
import { generateTypes } from '../../codegen/types.js';
import { readTextFile } from '../../common/text.js';
import { usageError } from '../failure.js';
import { examples } from '../flags.js';
import { type Io, note, print } from '../io.js';
import { terminalLogger } from '../logs.js';
import { writeOutput } from '../output-file.js';
import { addWsdlFlags, type ContractFlags, openWsdl } from '../target.js';

interface TypesFlags extends ContractFlags {
  out?: string;
  check?: boolean;
}

export function define(command: Command, io: Io): void {
  command
    .description('Write TypeScript that makes a client and a service of this WSDL fully checked.')
    .argument('<wsdl>', 'a path, a URL, or - for standard input')
    .option('-o, --out <file>', 'the file to write (default: standard output)')
    .option('--check', 'write nothing, and fail if the file is out of date');
  addWsdlFlags(command);
  examples(command, ['soapjms types orders.wsdl --out src/orders.ts']);
  command.action((source: string, flags: TypesFlags) => types(source, flags, io));
}

async function types(source: string, flags: TypesFlags, io: Io): Promise<void> {
  const out = flags.out === '-' ? undefined : flags.out;
  if (flags.check && out === undefined) throw usageError('--check needs the file to compare with, as --out.');
  const wsdl = await openWsdl(source, flags, io);
  for (const warning of wsdl.warnings) terminalLogger(io).warn({}, warning);
  const text = generateTypes(wsdl);
  if (out === undefined) return print(io, text);
  if (wsdl.documents.some(({ location }) => resolve(location) === resolve(out)))
    throw usageError(`${out} is part of the WSDL. Give a TypeScript file as --out.`);
  if (flags.check) return checkCurrent(out, text);
  await writeOutput('--out', out, text);
  const [contract] = /(?<=loadWsdl<)[^>]+/.exec(text) ?? [];
  note(io, `Wrote ${out}. Use it as loadWsdl<${contract}>(…).`);
}

async function checkCurrent(path: string, expected: string): Promise<void> {
  if ((await readTextFile(path)).replaceAll('\r\n', '\n') === expected) return;
  throw usageError(`${path} is out of date. Run the command again without --check.`);
}
