// The benchmark. docs/performance.md has its method and the current figures.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { ensureBuilt } from '../scripts/setup.mjs';
import { didYouMean } from '../src/common/suggest.js';
import { messageOf } from '../src/errors.js';
import { CASES } from './cases.js';
import { chart } from './chart.js';
import { benchFile, Lab } from './lab.js';
import { caseTable, report } from './report.js';
import type { CaseResult } from './results.js';

const NAMES = Object.keys(CASES);
const USAGE = `Usage: npm run bench -- [CASE...] [options]

  --repeats N          measurements of each contender (default: 5)
  --duration MS        of one measurement (default: 2000)
  --warm-up MS         the least load that CXF and Camel get first (default: 75000)
  --out FOLDER         keeps each case's samples, and the report and chart of all that it holds (default: bench/results)
  --node-option=FLAG   for the Node processes under test; repeatable
  --report-only        measure nothing

Cases (default: all, which takes 50 minutes): ${NAMES.join(', ')}`;

function wholeNumber(flag: string, text: string, least: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new Error(`--${flag} takes a whole number from ${least}.`);
}

function readCommandLine() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      repeats: { type: 'string', default: '5' },
      duration: { type: 'string', default: '2000' },
      'warm-up': { type: 'string', default: '75000' },
      out: { type: 'string', default: benchFile('results') },
      'node-option': { type: 'string', multiple: true, default: [] },
      'report-only': { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const unknown = positionals.find((name) => !NAMES.includes(name));
  if (unknown !== undefined) throw new Error(`There is no case "${unknown}".${didYouMean(unknown, NAMES)}`);
  const chosen = positionals.length > 0 ? positionals : NAMES;
  const settings = {
    repeats: wholeNumber('repeats', values.repeats, 1),
    duration: wholeNumber('duration', values.duration, 1),
    warmUp: wholeNumber('warm-up', values['warm-up'], 0),
    nodeOptions: values['node-option'],
    log: console.error,
  };
  return { help: values.help, names: values['report-only'] ? [] : chosen, out: values.out, settings };
}

function usageFailure(problem: string): never {
  console.error(`${problem}\n\n${USAGE}`);
  process.exit(2);
}

async function runCases({ names, out, settings }: ReturnType<typeof readCommandLine>): Promise<void> {
  const lab = new Lab(settings);
  for (const name of names) {
    console.error(`${name}, from ${new Date().toLocaleTimeString('en-GB')}`);
    try {
      const result = (await CASES[name]?.(lab)) as CaseResult;
      writeFileSync(join(out, `${name}.json`), JSON.stringify(result));
      console.error(`\n${caseTable(result)}\n`);
    } catch (error) {
      console.error(`${name} failed: ${messageOf(error)}`);
      process.exitCode = 1;
    }
    await lab.endCase();
  }
  await lab.close();
}

function writeReport(out: string): void {
  const files = NAMES.map((name) => join(out, `${name}.json`)).filter((file) => existsSync(file));
  const results: CaseResult[] = files.map((file) => JSON.parse(readFileSync(file, 'utf8')));
  const machine = `${cpus().length} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`;
  const text = `${machine}\n\n${report(results)}`;
  writeFileSync(join(out, 'report.md'), text);
  writeFileSync(join(out, 'chart.svg'), chart(results));
  console.log(text);
  console.error(`The samples, report.md and chart.svg are in ${out}.`);
}

let commandLine: ReturnType<typeof readCommandLine>;
try {
  commandLine = readCommandLine();
} catch (error) {
  usageFailure(messageOf(error));
}
if (commandLine.help) console.log(USAGE);
else {
  if (process.platform !== 'linux')
    usageFailure('The benchmark reads CPU time and memory from /proc, so it needs Linux.');
  ensureBuilt();
  // Node 20 would read those certificates at every start, though nothing here uses TLS, and a JVM would not.
  delete process.env.NODE_EXTRA_CA_CERTS;
  mkdirSync(commandLine.out, { recursive: true });
  await runCases(commandLine);
  writeReport(commandLine.out);
}
