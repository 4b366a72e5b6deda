import type { Command } from 'commander';
import type { ErrorCode, SoapJmsError } from '../errors.js';

/** What the library's messages call a setting, and what a user of the command would type. The first match wins. */
const TERMS: readonly (readonly [library: RegExp, command: string])[] = [
  [/the broker option \(broker: '[^']*', or --broker for the command\)/, '--broker tcp://host:61616'],
  [/the broker option|`broker`/, '--broker'],
  [/give it as the broker,/, 'give it as --broker,'],
  [/broker\.tls is set/, 'A --tls-ca, --tls-cert or other TLS flag is given'],
  [
    /`http\.tls` is for https: addresses\. Use https:\/\/, or remove `http\.tls`/,
    '--tls-ca and the other TLS flags need an https: address',
  ],
  [/(?:broker|http)\.connectTimeout/, '--connect-timeout'],
  [/, or give them in "transportHeaders"/, ''],
  [/Raise "timeout"/, 'Save it with curl, and give the file'],
  [/in "catalog"/, 'in --catalog'],
  [/"tls\.ca"/, '--tls-ca'],
  [/(?:http\.)?tls\.(ca|cert|key|pfx|passphrase|servername)\b/, '--tls-$1'],
  [/pass the contents of the file as/, 'give the file as'],
  [/a user name and password, as options,/, '--username and --password, or put them'],
  [/`credentials`/, '--username and --password'],
  [/Give the entry in the jndi option/, 'Put the entry in a file, and give that as --jndi'],
  [/the jndi option/, '--jndi'],
  [/jndi: \{ names: \{ ("[^"]*"): [^}]*\}(?: \})+/, '--jndi-name $1=NAME'],
  [/\bjndi\.names\b/, '--jndi-name'],
  [/`jndi`/, '--jndi'],
  [/set jms\.conformance to 'lenient'/, 'give --jms conformance=lenient'],
  [/`jms`/, '--jms'],
  [/\blimits\.(\w+)/, '--limit $1'],
  [/set policy: \{ waive: \[([^\]]*)\] \}/, 'give --waive $1'],
  [/policy\.attachments/, '--policy'],
  [/security\(\{ username, password \}\) among the features/, '--wss-user'],
  [/Set "port" to/, 'Set --port to'],
  [/(?<!\{ )address: 'jms:queue:orders'/, '--address jms:queue:orders'],
  [/`(port|address|mtom|validate|concurrency|catalog)`/, '--$1'],
  [/\bsoapVersion\b/, '--soap-version'],
  [/Set `republish`/, 'Give --republish'],
  [/\bdeadLetterQueue\b/, '--dead-letter-queue'],
  [/raise the timeout/, 'raise --timeout'],
  [/Mark the call `idempotent`/, 'Give --idempotent'],
];

/** Quoted text is the user's own, and is matched so that it is passed over. */
const ANY_TERM = new RegExp([...TERMS.map(([{ source }]) => source), '"(?:[^"\\\\]|\\\\.)*"'].join('|'), 'g');

/** The flag to look at, where a message names none. */
const NEXT_STEPS: Readonly<Partial<Record<ErrorCode, string>>> = {
  AUTHENTICATION_FAILED: 'Give the login as --username and --password, or in SOAPJMS_USERNAME and SOAPJMS_PASSWORD.',
  NAME_NOT_FOUND: 'Give a jndi.properties as --jndi FILE, or map one name with --jndi-name NAME=VALUE.',
};

/** An error's message with the library's options turned into those flags that `command` has. */
export function inFlagTerms({ message, code }: Pick<SoapJmsError, 'message' | 'code'>, command: Command): string {
  const flags = new Set(command.options.map(({ long }) => long));
  const isOffered = (text: string): boolean => (text.match(/--[a-z-]+/g) ?? []).every((flag) => flags.has(flag));
  const text = message.replace(ANY_TERM, (found) => {
    const term = TERMS.find(([pattern]) => pattern.exec(found)?.index === 0);
    const replacement = term ? found.replace(...term) : found;
    return isOffered(replacement) ? replacement : found;
  });
  const next = NEXT_STEPS[code];
  return next && isOffered(next) && !/ --[a-z]/.test(text) ? `${text} ${next}` : text;
}
