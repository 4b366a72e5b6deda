import { randomBytes } from 'node:crypto';
import { checkChoice, checkInteger, checkOptions, checkType, invalidOption } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Credentials } from '../../runtime/details.js';
import type { Settings } from './recipe.js';
import type { BrokerKind, StartBrokerOptions } from './types.js';

const LAUNCHERS = ['container', 'native'] as const;
const REAL: readonly BrokerKind[] = ['activemq', 'artemis', 'rabbitmq'];

/** The brokers on which each option has an effect. */
const APPLIES_TO: Readonly<Record<keyof StartBrokerOptions, readonly BrokerKind[]>> = {
  tls: REAL,
  auth: REAL,
  memoryLimit: REAL,
  amqpTransformer: ['activemq'],
  jvmOptions: ['activemq', 'artemis'],
  configure: REAL,
  launcher: REAL,
};

/** Checks the arguments of `startBroker`, and gives the settings that go into the broker's configuration. */
export function resolveSettings(kind: BrokerKind, options: StartBrokerOptions): Settings {
  checkChoice(kind, 'The kind of broker', [...REAL, 'memory']);
  checkOptions(options, Object.keys(APPLIES_TO), 'startBroker()');
  for (const [name, kinds] of Object.entries(APPLIES_TO)) {
    if (options[name as keyof StartBrokerOptions] === undefined || kinds.includes(kind)) continue;
    throw new SoapJmsError('INVALID_OPTION', `The option ${name} is for ${kinds.join(', ')}, not for ${kind}.`);
  }
  checkLaunchOptions(options);
  const { memoryLimit, amqpTransformer = 'jms' } = options;
  return {
    tls: resolveTls(options.tls),
    login: resolveLogin(options.auth),
    memoryLimit: memoryLimit === undefined ? undefined : checkInteger(memoryLimit, 'memoryLimit', 1),
    amqpTransformer: checkChoice(amqpTransformer, 'amqpTransformer', ['jms', 'native']),
  };
}

/** The launcher that is asked for, if any. */
export function resolveLauncher({ launcher, jvmOptions }: StartBrokerOptions): StartBrokerOptions['launcher'] {
  if (launcher !== undefined) return launcher;
  if (jvmOptions !== undefined) return 'native';
  const fromEnvironment = process.env.SOAPJMS_BROKER_LAUNCHER;
  return fromEnvironment ? checkChoice(fromEnvironment, 'SOAPJMS_BROKER_LAUNCHER', LAUNCHERS) : undefined;
}

function checkLaunchOptions({ configure, launcher, jvmOptions }: StartBrokerOptions): void {
  checkType(configure, 'configure', 'function');
  if (launcher !== undefined) checkChoice(launcher, 'launcher', LAUNCHERS);
  if (jvmOptions === undefined) return;
  if (!Array.isArray(jvmOptions) || jvmOptions.some((option) => typeof option !== 'string')) {
    throw invalidOption('jvmOptions', 'an array of strings', jvmOptions);
  }
  if (launcher === 'container') {
    throw new SoapJmsError('INVALID_OPTION', "jvmOptions needs launcher 'native': an image sets its own.");
  }
}

function resolveTls(tls: StartBrokerOptions['tls']): Settings['tls'] {
  if (tls === undefined || tls === false) return undefined;
  if (tls === true) return { requireClientCertificate: false };
  checkOptions(tls, ['requireClientCertificate'], 'tls');
  checkType(tls.requireClientCertificate, 'tls.requireClientCertificate', 'boolean');
  return { requireClientCertificate: tls.requireClientCertificate ?? false };
}

function resolveLogin(auth: StartBrokerOptions['auth']): Credentials | undefined {
  if (auth === undefined || auth === false) return undefined;
  if (auth === true) return { username: 'tester', password: `pw${randomBytes(12).toString('hex')}` };
  checkType(auth, 'auth', 'object');
  checkOptions(auth, ['username', 'password'], 'auth');
  const { username, password } = auth;
  if ([username, password].every((text) => typeof text === 'string' && text !== '')) return { username, password };
  throw new SoapJmsError('INVALID_OPTION', 'auth needs a username and a password, both non-empty strings.');
}
