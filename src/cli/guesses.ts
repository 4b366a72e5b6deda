import type { Command } from 'commander';

/** Flags that people try by analogy with other tools, too unlike ours for a spelling hint. The advice is for commands with `ours`. */
const GUESSED_FLAGS: readonly (readonly [guess: RegExp, advice: string, ours: string])[] = [
  [
    /^--(queue|topic|destination)$/,
    'A queue is named by an address, such as jms:queue:orders, or by the WSDL.',
    '--broker',
  ],
  [
    /^--(host|url|server|broker-url)$/,
    "A broker's URL goes in --broker, as in --broker tcp://localhost:61616.",
    '--broker',
  ],
  [/^--(user|login)$/, 'The login is --username and --password.', '--username'],
  [/^--(body|payload|xml|file)$/, 'A request goes in --data as XML, or in --json.', '--data'],
];

/** Where each command takes what is commonly given as one argument too many. */
const STRAY_ARGUMENTS = new Map([
  ['call', `A request goes in --data FILE, or in --json '{"id": 17}' with the quotes.`],
  ['bridge', 'Give a WSDL as --route /orders=orders.wsdl, or a file of settings as --config.'],
  ['mock', 'A broker goes in --broker, and another address in --address.'],
  ['types', 'The file to write goes in --out.'],
]);

/** What the user probably meant, for a complaint that commander has about the line of `command`. */
export function guessAt(complaint: string, command: Command): string | undefined {
  if (complaint.includes('too many arguments')) return STRAY_ARGUMENTS.get(command.name());
  const [, flag = ''] = /unknown option '([^']*)'/.exec(complaint) ?? [];
  const has = (ours: string): boolean => command.options.some(({ long }) => long === ours);
  return GUESSED_FLAGS.find(([guess, , ours]) => guess.test(flag) && has(ours))?.[1];
}
