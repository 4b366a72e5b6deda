import { createRequire } from 'node:module';
import type { Command } from 'commander';
import { packageFile } from '../common/own-files.js';
import { maskSecrets } from '../common/secrets.js';
import { EXIT, reportFailure } from './failure.js';
import { examples } from './flags.js';
import { guessAt } from './guesses.js';
import type { Io } from './io.js';

// `require` spares Node the scan for a CommonJS package's exports, which shows in start-up time.
const require = createRequire(packageFile('package.json'));
const commander: typeof import('commander') = require('commander');

interface CommandEntry {
  readonly name: string;
  readonly summary: string;
  readonly load: () => Promise<{ define(command: Command, io: Io): void }>;
}

/** Only the command that runs is loaded. */
export const COMMANDS: readonly CommandEntry[] = [
  { name: 'call', summary: 'Make one call and print the reply', load: () => import('./commands/call.js') },
  { name: 'serve', summary: 'Run a service from a module', load: () => import('./commands/serve.js') },
  { name: 'bridge', summary: 'Join HTTP and queues, either way', load: () => import('./commands/bridge.js') },
  { name: 'mock', summary: "Answer a WSDL's operations with samples", load: () => import('./commands/mock.js') },
  { name: 'inspect', summary: 'Show ports, operations and settings', load: () => import('./commands/inspect.js') },
  { name: 'sample', summary: 'Print a valid request for an operation', load: () => import('./commands/sample.js') },
  { name: 'types', summary: 'Write TypeScript types for a WSDL', load: () => import('./commands/types.js') },
  { name: 'doctor', summary: 'Find the step at which a connection fails', load: () => import('./commands/doctor.js') },
  {
    name: 'dead-letters',
    summary: 'Show why messages failed, and send them again',
    load: () => import('./commands/dead-letters.js'),
  },
];

/** Runs one command line, and gives its exit status. */
export async function run(argv: readonly string[], io: Io): Promise<number> {
  const program = createProgram(io);
  const wanted = argv[0] === 'help' ? argv[1] : argv[0];
  let running = program;
  program.hook('preAction', (_program, command) => {
    running = command;
  });
  try {
    for (const { name, summary, load } of COMMANDS) {
      const command = program.command(name).summary(summary).description(`${summary}.`);
      if (name !== wanted) continue;
      (await load()).define(command, io);
      explainMistakes(command, `soapjms ${name}`);
    }
    await program.parseAsync(argv, { from: 'user' });
    return EXIT.done;
  } catch (error) {
    if (error instanceof commander.CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
    return reportFailure(error, running, io);
  }
}

function createProgram(io: Io): Command {
  const { version, description } = require('./package.json') as Record<'version' | 'description', string>;
  const program = new commander.Command('soapjms')
    .description(description)
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [command]', "Print a command's flags and examples")
    .enablePositionalOptions()
    .exitOverride()
    .showHelpAfterError('Run "soapjms --help" for the commands.')
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({
      writeOut: (text) => io.stdout.write(text),
      writeErr: (text) => io.stderr.write(text),
      getOutHelpWidth: () => io.stdout.columns ?? 100,
      getErrHelpWidth: () => io.stderr.columns ?? 100,
      outputError: (text, write) => write(complaintOf(text)),
    });
  examples(program, [
    'soapjms mock orders.wsdl --broker tcp://localhost:61616',
    `soapjms call orders.wsdl getOrder --json '{"id": 17}' --broker tcp://localhost:61616`,
  ]);
  return program.addHelpText(
    'after',
    '\nExit status: 0 done, 1 SOAP fault, 2 bad usage or input, 3 broker, network or timeout.',
  );
}

function explainMistakes(command: Command, path: string): void {
  command.showHelpAfterError(`Run "${path} --help" for its flags and examples.`).configureOutput({
    outputError(text, write) {
      const complaint = complaintOf(text);
      const guess = guessAt(complaint, command);
      write(guess === undefined ? complaint : `${complaint.split('\n', 1)[0]}\n${guess}\n`);
    },
  });
  for (const each of command.commands) explainMistakes(each, `${path} ${each.name()}`);
}

/** Commander repeats what it did not understand, and the value of a misspelt flag may be a password. */
function complaintOf(text: string): string {
  return text
    .replace(/^error:/, 'soapjms:')
    .replace(/(unknown option '[^=\n]*)=.*'/, "$1'")
    .split('\n')
    .map(maskSecrets)
    .join('\n');
}
