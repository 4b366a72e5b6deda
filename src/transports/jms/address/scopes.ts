import { didYouMean } from '../../../common/suggest.js';
import { SoapJmsError } from '../../../errors.js';
import type { ContractJmsSettings } from '../../../wsdl/port.js';
import type { JmsCallOptions, JmsOptions } from '../options.js';
import type { JmsUri } from '../uri.js';
import { Origins, type SettingSource, type Sourced } from './origins.js';
import {
  isParameterName,
  JNDI_PREFIX,
  PARAMETER_NAMES,
  PARAMETERS,
  type ParameterName,
  type ParameterValues,
  type Role,
  readParameter,
} from './parameters.js';
import { AXIS2_PARAMETERS } from './peer-forms.js';
import { show } from './syntax.js';

export interface ScopeInput {
  readonly role?: Role | undefined;
  readonly call?: JmsCallOptions | undefined;
  readonly jms?: JmsOptions | undefined;
  readonly contract?: ContractJmsSettings | undefined;
}

/** Settings as text, from the address or one level of the WSDL. */
interface TextScope {
  readonly source: SettingSource;
  readonly place: string;
  readonly values: Readonly<Record<string, string>>;
}

const NO_OBJECTS = 'an ObjectMessage holds a serialized Java object, which only a JVM can read. Use text or bytes.';

const CANNOT_BE_HONOURED = [
  [
    'jndiTransactionManagerName',
    'XA transactions need a Java transaction manager. With sessionTransacted=true, a request and its reply commit together.',
  ],
  ['useObjectMessageFallback', NO_OBJECTS],
  ['allowObjectMessages', NO_OBJECTS],
] as const;

const WITHOUT_EFFECT = [
  ['oneSessionPerConnection', 'it tunes Java sessions, and here all calls share one connection.'],
  ['ignoreTimeoutException', 'a timeout never closes the connection here.'],
  ['queueManager', "IBM MQ's own protocol is not spoken, so the queue is looked for on the broker that you name."],
] as const;

/** Names from CXF's older releases that live on in contracts, too far from today's to be seen as misspellings. */
const FORMER_NAMES = new Map([
  ['replyToQueueName', 'replyToName'],
  ['conduitSelectorPrefix', 'conduitIdSelectorPrefix'],
]);

/** Every place that can give a setting, strongest first: call, program, address, WSDL port, service and binding. */
export class Scopes {
  readonly origins = new Origins();
  readonly warnings: string[] = [];
  readonly role: Role | undefined;
  readonly #options: readonly Sourced<Partial<ParameterValues>>[];
  readonly #texts: readonly TextScope[];

  constructor(uri: JmsUri, { role, call, jms, contract }: ScopeInput) {
    this.role = role;
    this.#options = [
      { source: 'call', value: call ?? {} },
      { source: 'program', value: jms ?? {} },
    ];
    this.#texts = [
      { source: 'uri', place: 'the address', values: uri.parameters },
      { source: 'wsdl-port', place: "the WSDL's port", values: { ...contract?.port, ...ofRole(contract, role) } },
      { source: 'wsdl-service', place: "the WSDL's service", values: contract?.service ?? {} },
      { source: 'wsdl-binding', place: "the WSDL's binding", values: contract?.binding ?? {} },
    ];
  }

  /** The strongest value, unless the setting is the other side's. Weaker ones are not read, so a bad one can be overridden. */
  find<Name extends ParameterName>(name: Name): Sourced<ParameterValues[Name]> | undefined {
    if (!this.concerns(name)) return undefined;
    for (const { source, value: options } of this.#options) {
      const value: ParameterValues[Name] | undefined = options[name];
      if (value !== undefined) return { value, source };
    }
    for (const { source, place, values } of this.#texts) {
      const text = source === 'uri' ? values[name] : values[name]?.trim();
      const code = source === 'uri' ? 'INVALID_ADDRESS' : 'INVALID_CONTRACT';
      if (text) return { value: readParameter(name, text, place, code), source };
    }
    return undefined;
  }

  /** The strongest value, recorded as effective. */
  use<Name extends ParameterName>(name: Name): ParameterValues[Name] | undefined {
    const found = this.find(name);
    return found && this.origins.note(name, found);
  }

  /** As `use`, with a value for when no scope has one. */
  useOr<Name extends ParameterName>(name: Name, fallback: Sourced<ParameterValues[Name]>): ParameterValues[Name] {
    return this.concerns(name) ? this.origins.note(name, this.find(name) ?? fallback) : fallback.value;
  }

  concerns(name: ParameterName): boolean {
    return this.role === undefined || (PARAMETERS[name].role ?? this.role) === this.role;
  }

  /** The address's and the WSDL's parameters, scope by scope from the weakest. */
  weakestFirst(): readonly TextScope[] {
    return this.#texts.toReversed();
  }

  refuseWhatNeedsJava(): void {
    for (const [name, reason] of CANNOT_BE_HONOURED) {
      if (this.find(name)?.value) throw new SoapJmsError('UNSUPPORTED', `${name} cannot be honoured: ${reason}`);
    }
  }

  warnOfUnusedParameters(): void {
    for (const [name, reason] of WITHOUT_EFFECT) {
      if (this.find(name)?.value) this.warnings.push(`${name} has no effect: ${reason}`);
    }
    for (const { source, place, values } of this.#texts) {
      for (const name of Object.keys(values)) {
        if (isParameterName(name) || name.startsWith(JNDI_PREFIX)) continue;
        const hint = hintFor(name);
        const isCustom = source === 'uri' && hint === '' && !name.startsWith('transport.');
        if (!isCustom) this.warnings.push(`The parameter ${show(name)} in ${place} has no effect.${hint}`);
      }
    }
  }
}

/** What CXF's older elements set for one side alone. */
function ofRole(contract: ContractJmsSettings | undefined, role: Role | undefined): TextScope['values'] | undefined {
  const byRole = contract?.byRole;
  return role === undefined ? { ...byRole?.service, ...byRole?.client } : byRole?.[role];
}

function hintFor(name: string): string {
  const current = FORMER_NAMES.get(name);
  if (current !== undefined) return ` Did you mean "${current}"?`;
  if (name === 'transport.jms.ConnectionFactory')
    return ' It names a part of axis2.xml: give that broker as the broker option.';
  if (/^(?:jms|wireFormat|amqp)\./.test(name)) return ' If it belongs to jndiURL, write the "&" before it as %26.';
  if (name.startsWith('java.naming.')) return ` Did you mean ${show(JNDI_PREFIX + name)}?`;
  return didYouMean(name, [...PARAMETER_NAMES, ...AXIS2_PARAMETERS]);
}
