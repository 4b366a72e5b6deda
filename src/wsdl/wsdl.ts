import { checkOptions, checkType, quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import type { SchemaSet } from '../schema/schema-set.js';
import type { SoapVersion } from '../soap/version.js';
import type { XmlElement } from '../xml/element.js';
import { type QName, qname, splitQName } from '../xml/names.js';
import { BoundPort } from './bound-port.js';
import type { Contract, UntypedContract } from './contract-types.js';
import { Definitions, nameOf } from './definitions.js';
import type { DocumentSet } from './imports.js';
import { isJmsAddress } from './jms.js';
import type { Port } from './port.js';
import type { ContractDocument } from './sources.js';
import { attempt, targetNamespaceOf, token, wsdlChildren } from './syntax.js';

export interface PortSummary {
  readonly name: string;
  /** What picks this port and no other: its name, or `Service/Port` where services share the name. */
  readonly id: string;
  readonly service: QName;
  readonly interface: QName | undefined;
  readonly soapVersion: SoapVersion | undefined;
  /** As the WSDL has it, with any credentials in it. */
  readonly address: string | undefined;
  /** Why the port cannot be used, if so. */
  readonly problem?: string;
}

interface Entry {
  readonly id: string;
  /** Everything that a user may call this port. */
  readonly names: readonly string[];
  readonly element: XmlElement;
  readonly port: BoundPort | SoapJmsError;
}

type UsableEntry = Entry & { readonly port: BoundPort };

/** A loaded contract. `C` describes its operations to the compiler, for `createClient` and `serve` to infer. */
export class Wsdl<C extends Contract<C> = UntypedContract> {
  /** Carries the type only, and is never set. It has the bodies alone, so that every typed `Wsdl` fits a plain one. */
  declare readonly contract?: { [Name in keyof C]: Pick<C[Name], 'input' | 'output' | 'request' | 'response'> };
  readonly ports: readonly PortSummary[];
  /** @internal The WSDL itself, then all that it imports. */
  readonly documents: readonly ContractDocument[];
  /** Failed imports, and whatever else the contract states that has no effect. Each names its file and line. */
  readonly warnings: readonly string[];
  /** @internal */
  readonly schemas: SchemaSet;
  /** @internal */
  readonly imports: DocumentSet['targets'];
  /** @internal */
  readonly failedImports: readonly SoapJmsError[];
  readonly #entries: readonly Entry[];

  /** @internal */
  constructor(set: DocumentSet) {
    const definitions = new Definitions(set);
    this.documents = set.documents;
    this.imports = set.targets;
    this.schemas = definitions.schemas;
    this.failedImports = [...set.targets.values()].filter((target) => target instanceof SoapJmsError);
    this.#entries = listEntries(definitions);
    this.ports = this.#entries.map(summarise);
    this.warnings = this.warningsFor(undefined);
  }

  /** @internal The warnings that concern a user of `chosen`, or without it all of them. */
  warningsFor(chosen: Port | undefined): string[] {
    const ports = this.#entries.filter(isUsable).filter(({ port }) => chosen === undefined || port === chosen);
    const ofImports = this.failedImports.map(({ message }) => message);
    return [...new Set([...ofImports, ...ports.flatMap(({ port }) => port.warnings)])];
  }

  /**
   * The port called `name`, which may also be `Service/Port` or a service's name. Where several fit, the one at
   * `prefer.address` is chosen, else those of its scheme, else those that use JMS.
   */
  port(name?: string, prefer: { address?: string | undefined } = {}): Port {
    checkType(name, 'port', 'string');
    checkOptions(prefer, ['address'], 'port()');
    const named = name === undefined ? this.#entries : this.#named(name);
    const usable = named.filter(isUsable);
    const [chosen, ...others] = narrowDown(usable, prefer.address);
    if (chosen === undefined) throw this.#noneUsable(named);
    if (others.length === 0) return chosen.port;
    const choices = [chosen, ...others].map(({ id }) => id).join(', ');
    throw new SoapJmsError(
      'INVALID_OPTION',
      `${this.#location} has several ports that fit. Set "port" to one of: ${choices}.`,
    );
  }

  get #location(): string | undefined {
    return this.documents[0]?.location;
  }

  #named(name: string): readonly Entry[] {
    const exact = this.#entries.filter(({ id }) => id === name);
    const found = exact.length > 0 ? exact : this.#entries.filter(({ names }) => names.includes(name));
    if (found.length > 0 || this.#entries.length === 0) return found;
    const ids = this.#entries.map(({ id }) => id);
    const hint = `${didYouMean(name, ids)} Its ports are: ${ids.join(', ')}.`;
    throw new SoapJmsError('INVALID_OPTION', `${this.#location} has no port ${quote(name)}.${hint}`);
  }

  #noneUsable(entries: readonly Entry[]): SoapJmsError {
    const [problem] = entries.map(({ port }) => port).filter((port) => port instanceof SoapJmsError);
    const advice = 'has no service, binding or port type. Load the WSDL that imports it.';
    return problem ?? new SoapJmsError('INVALID_CONTRACT', `${this.#location} ${advice}`);
  }
}

function isUsable(entry: Entry): entry is UsableEntry {
  return entry.port instanceof BoundPort;
}

/** The ports; without any, the bindings; without any, the port types. */
function listEntries(definitions: Definitions): Entry[] {
  const ports = definitions.all('service').flatMap((service) => wsdlChildren(service, 'port'));
  const elements =
    [ports, definitions.all('binding'), definitions.all('portType')].find((list) => list.length > 0) ?? [];
  const uses = new Map<string, number>();
  const named = elements.map((element) => ({ element, names: namesOf(element) }));
  for (const name of named.flatMap(({ names }) => names.own)) uses.set(name, (uses.get(name) ?? 0) + 1);
  return named.map(({ element, names }, index) => ({
    id: names.own.find((name) => uses.get(name) === 1) ?? `${names.own[0]}#${index + 1}`,
    names: [...names.own, ...names.service],
    element,
    port: attempt(() => new BoundPort(element, definitions)),
  }));
}

/** A port's own names, shortest first, and those of its service. */
function namesOf(element: XmlElement): Record<'own' | 'service', string[]> {
  const name = token(element, 'name') ?? '';
  const qualified = qname(targetNamespaceOf(element), name);
  if (element.localName !== 'port' || element.parent === undefined) return { own: [name, qualified], service: [] };
  const service = [...new Set([splitQName(nameOf(element.parent)).localName, nameOf(element.parent)])];
  return { own: [...new Set([name, ...service.map((each) => `${each}/${name}`), qualified])], service };
}

function summarise({ id, element, port }: Entry): PortSummary {
  if (port instanceof BoundPort) {
    const { name, service, soapVersion, address } = port;
    return { name, id, service, interface: port.interface, soapVersion, address };
  }
  const service = nameOf(element.localName === 'port' ? (element.parent ?? element) : element);
  const unknown = { interface: undefined, soapVersion: undefined, address: undefined };
  return { name: token(element, 'name') ?? '', id, service, ...unknown, problem: port.message };
}

function usesJms({ address, jms }: Port): boolean {
  return address === undefined ? jms !== undefined : isJmsAddress(address);
}

function narrowDown(entries: readonly UsableEntry[], address: string | undefined): readonly UsableEntry[] {
  const wantsJms = address === undefined || isJmsAddress(address);
  const preferences = [
    (port: Port) => address !== undefined && port.address === address,
    (port: Port) => usesJms(port) === wantsJms,
  ];
  let fitting = entries;
  for (const preferred of preferences) {
    const passed = fitting.filter(({ port }) => preferred(port));
    if (passed.length > 0) fitting = passed;
  }
  return withoutTwins(fitting, address !== undefined);
}

/** Ports that would behave alike count as one, and so do a SOAP 1.1 port and the 1.2 copy that many tools add. */
function withoutTwins(entries: readonly UsableEntry[], addressGiven: boolean): readonly UsableEntry[] {
  const place = (port: Port): string => JSON.stringify([port.interface, addressGiven || port.address, port.jms]);
  const soap11 = new Set(entries.filter(({ port }) => port.soapVersion === '1.1').map(({ port }) => place(port)));
  const seen = new Set<string>();
  return entries.filter(({ port }) => {
    const key = port.binding + place(port);
    if (seen.has(key) || (port.soapVersion === '1.2' && soap11.has(place(port)))) return false;
    seen.add(key);
    return true;
  });
}
