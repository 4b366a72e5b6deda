import { checkChoice, checkDuration, checkInteger, checkType, invalidOption } from '../../../common/options.js';
import { maskValue } from '../../../common/secrets.js';
import { checkPropertyName } from '../../../drivers/names.js';
import { messageOf, SoapJmsError } from '../../../errors.js';
import { DIALECTS, type JmsDialect } from './dialects.js';

export type Role = 'client' | 'service';

interface Parameter<T> {
  /** Turns the text of a URI or WSDL into what a program would give. Text that it cannot read passes on to `check`. */
  readonly fromText: (text: string) => unknown;
  readonly check: (value: unknown, name: string) => T;
  /** The side on which it has an effect, if not both. */
  readonly role?: Role;
}

const asIs = (text: string): string => text;
const asNumber = (text: string): unknown => (/^[+-]?\d+$/.test(text) ? Number(text) : text);

const string: Parameter<string> = {
  fromText: asIs,
  check(value, name) {
    checkType(value, name, 'string');
    if (typeof value !== 'string' || value === '') throw invalidOption(name, 'a string that is not empty', value);
    return value;
  },
};

const propertyName: Parameter<string> = {
  fromText: asIs,
  check(value, name) {
    const property = string.check(value, name);
    checkPropertyName(property);
    return property;
  },
};

const boolean: Parameter<boolean> = {
  fromText: (text) => (/^(?:true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text),
  check: (value, name) => checkChoice(value, name, [true, false]),
};

const duration: Parameter<number> = { fromText: asNumber, check: checkDuration };

function integer(min: number, max?: number): Parameter<number> {
  return { fromText: asNumber, check: (value, name) => checkInteger(value, name, min, max) };
}

function choice<const T>(choices: readonly T[], fromText: (text: string) => unknown = asIs): Parameter<T> {
  return { fromText, check: (value, name) => checkChoice(value, name, choices) };
}

function only<T>(role: Role, parameter: Parameter<T>): Parameter<T> {
  return { ...parameter, role };
}

/** CXF writes `byte` and `binary`, Spring-WS `BYTES_MESSAGE`, TIBCO `Text`. */
function messageTypeOf(text: string): string {
  if (/^(?:bytes?|binary|bytes_message)$/i.test(text)) return 'bytes';
  return /^text(?:_message)?$/i.test(text) ? 'text' : text;
}

/** Drafts of the binding, which WebSphere follows, had no underscore. */
const deliveryModeOf = (text: string): string => (text === 'NONPERSISTENT' ? 'NON_PERSISTENT' : text);

/** Keeps the time of expiry a safe integer. */
const MAX_TIME_TO_LIVE = 10 ** 15;

const TABLE = {
  // RFC 6167
  deliveryMode: only('client', choice(['PERSISTENT', 'NON_PERSISTENT'], deliveryModeOf)),
  priority: only('client', integer(0, 9)),
  timeToLive: integer(0, MAX_TIME_TO_LIVE),
  replyToName: string,
  topicReplyToName: string,
  targetService: string,
  jndiConnectionFactoryName: string,
  jndiInitialContextFactory: string,
  jndiURL: string,
  // Apache CXF
  messageType: only('client', choice(['bytes', 'text'], messageTypeOf)),
  receiveTimeout: only('client', duration),
  useConduitIdSelector: only('client', boolean),
  conduitIdSelectorPrefix: only('client', string),
  messageSelector: only('service', string),
  concurrentConsumers: only('service', integer(1)),
  sessionTransacted: only('service', boolean),
  durableSubscriptionName: only('service', string),
  durableSubscriptionClientId: only('service', string),
  retryInterval: only('service', duration),
  username: string,
  password: string,
  jndiTransactionManagerName: string,
  useObjectMessageFallback: boolean,
  allowObjectMessages: boolean,
  oneSessionPerConnection: boolean,
  ignoreTimeoutException: boolean,
  // IBM MQ
  queueManager: string,
  // Ours
  dialect: choice(Object.keys(DIALECTS) as JmsDialect[]),
  correlation: only('client', choice(['correlation-id', 'message-id'])),
  conformance: choice(['auto', 'strict', 'lenient']),
  gzip: only('client', boolean),
  noLocal: only('service', boolean),
  contentTypeProperty: propertyName,
  actionProperty: propertyName,
};

export type ParameterName = keyof typeof TABLE;
export type ParameterValues = { [Name in ParameterName]: ReturnType<(typeof TABLE)[Name]['check']> };

/** Every setting that an address, a WSDL or a program can give. */
export const PARAMETERS: { readonly [Name in ParameterName]: Parameter<ParameterValues[Name]> } = TABLE;
export const PARAMETER_NAMES = Object.keys(TABLE) as readonly ParameterName[];

/** Starts the name of a parameter that sets an entry of the JNDI environment. */
export const JNDI_PREFIX = 'jndi-';

export function isParameterName(name: string): name is ParameterName {
  return Object.hasOwn(TABLE, name);
}

/** The value of a parameter given as text. `place` is as in "the address". */
export function readParameter<Name extends ParameterName>(
  name: Name,
  text: string,
  place: string,
  code: 'INVALID_ADDRESS' | 'INVALID_CONTRACT',
): ParameterValues[Name] {
  const { fromText, check } = PARAMETERS[name];
  try {
    return check(fromText(text), `${name} in ${place}`);
  } catch (error) {
    // A wrong separator makes later parameters, a password among them, part of this value.
    const masked = maskValue(name, text);
    if (masked === text) throw new SoapJmsError(code, messageOf(error), { cause: error });
    throw new SoapJmsError(code, `${name} in ${place} has a wrong value. Separate parameters with "&".`);
  }
}
