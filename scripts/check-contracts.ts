// Checks every WSDL under a folder, without the network: that it loads, that each operation's samples are valid by
// xmllint, that the SOAP messages beside it come out the same when read and written, and that its types compile.
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import type { Wsdl } from '../src/wsdl/wsdl.js';
import { ContractCheck, checkTypes, type Finding } from '../test/contracts/support/check.js';

const USAGE = 'Usage: npm run check-contracts -- FOLDER_OR_WSDL... [--catalog FILE] [--no-types] [--verbose]';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { catalog: { type: 'string' }, 'no-types': { type: 'boolean' }, verbose: { type: 'boolean' } },
});

function contractsIn(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
  return names
    .filter((name) => /\.wsdl$/i.test(name))
    .map((name) => join(path, name))
    .sort();
}

function report(findings: readonly Finding[]): void {
  const counts = new Map<string, number>();
  const shown = new Set<string>();
  for (const { kind, outcome, subject, detail } of findings) {
    const line = `${kind}: ${outcome}`;
    counts.set(line, (counts.get(line) ?? 0) + 1);
    if (detail === undefined || shown.has(detail) || !(values.verbose || outcome.startsWith('FAILED'))) continue;
    shown.add(detail);
    console.log(`${line}: ${subject}\n    ${detail}`);
  }
  for (const line of [...counts.keys()].sort()) console.log(`${String(counts.get(line)).padStart(7)}  ${line}`);
}

const files = positionals.flatMap(contractsIn);
if (files.length === 0) {
  console.error(`No WSDL was found. ${USAGE}`);
  process.exit(2);
}

const scratch = mkdtempSync(join(tmpdir(), 'check-contracts-'));
try {
  const findings: Finding[][] = [];
  const loaded = new Map<string, Wsdl>();
  for (const [index, file] of files.entries()) {
    const check = await new ContractCheck(file).run(join(scratch, String(index)), values.catalog);
    findings.push(check.findings);
    if (check.wsdl && !values['no-types']) loaded.set(file, check.wsdl);
  }
  if (loaded.size > 0) findings.push(await checkTypes(loaded, join(scratch, 'types')));
  report(findings.flat());
  process.exitCode = findings.flat().some(({ outcome }) => outcome.startsWith('FAILED')) ? 1 : 0;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
