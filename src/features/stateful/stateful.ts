import { isHttpAddress } from '../../common/http.js';
import { defaultLogger } from '../../common/logger.js';
import { checkChoice, checkDuration, checkInteger, checkOptions, checkType } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { CallContext } from '../../runtime/context.js';
import type { Feature, FeatureHost, FeatureParts } from '../../runtime/feature.js';
import { InstanceResolver } from '../../runtime/instance-resolver.js';
import { refusal } from '../../runtime/service-faults.js';
import { SoapFault } from '../../soap/fault.js';
import type { Port } from '../../wsdl/port.js';
import { XmlElement } from '../../xml/element.js';
import type { XmlInput } from '../../xml/input.js';
import { type QName, splitQName } from '../../xml/names.js';
import { addressing } from '../addressing/addressing.js';
import { EndpointReference } from '../addressing/endpoint-reference.js';
import { ADDRESSING_VERSIONS, type AddressingVersion, NAMESPACES } from '../addressing/versions.js';
import { type Lifetime, ObjectTable } from './objects.js';

export interface StatefulOptions<T> extends Lifetime<T> {
  /** Serves the requests that have no id, or one that is not exported. Without it they get a fault. */
  fallback?: T | undefined;
  /** What references point at. By default, the first address on which the service listens. */
  address?: string | undefined;
}

export interface ExportOptions {
  /** `1.0` by default. */
  version?: AddressingVersion | undefined;
  /** They come back with each call, as `context.referenceParameters`. */
  referenceParameters?: readonly XmlInput[] | undefined;
  /** In place of the service's. */
  address?: string | undefined;
}

/** The name under which the JAX-WS reference implementation carries the id. */
const OBJECT_ID = '{http://jax-ws.dev.java.net/xml/ns/}objectId';
const METADATA = 'http://www.w3.org/2007/05/addressing/metadata';

/** A service's objects, each reached through its own endpoint reference. Give it to `serve` as `service`. */
export class StatefulService<T extends object> extends InstanceResolver<T> {
  fallback: T | undefined;
  readonly #address: string | undefined;
  readonly #objects: ObjectTable<T>;
  /** The services that use this, with where each listens. */
  readonly #hosts = new Map<FeatureHost, string>();
  readonly #releases = new WeakMap<CallContext, () => void>();

  /** @internal */
  constructor(options: StatefulOptions<T>) {
    const feature: Feature = { name: 'statefulService', needs: [addressing()], attach: (host) => this.#attach(host) };
    super(
      { resolve: (context) => this.#route(context), afterInvoke: (_, context) => this.#releases.get(context)?.() },
      [feature],
    );
    this.fallback = options.fallback;
    this.#address = options.address;
    this.#objects = new ObjectTable(options, defaultLogger);
  }

  /** How many objects are exported. */
  get size(): number {
    return this.#objects.size;
  }

  /** Makes `instance` reachable. Exporting it again gives the same id. */
  export(instance: T, options: ExportOptions = {}): EndpointReference {
    checkType(instance ?? null, 'The exported instance', 'object');
    checkOptions(options, ['version', 'referenceParameters', 'address'], 'export()');
    const [[host, listening] = []] = this.#hosts;
    const version = checkChoice(options.version ?? '1.0', 'version', ADDRESSING_VERSIONS);
    const address = options.address ?? this.#address ?? checkReachable(listening);
    // Made first, so that a wrong option exports nothing.
    const { referenceParameters } = new EndpointReference({ ...options, address });
    const id = new XmlElement(OBJECT_ID, this.#objects.add(instance));
    id.prefix = 'jaxws';
    const metadata = host?.port?.elements.service ? describePort(host.port, version) : [];
    return new EndpointReference({ address, version, referenceParameters: [id, ...referenceParameters], metadata });
  }

  /** The object behind a reference, as when a caller hands one back, if it is exported here. */
  resolve(reference: EndpointReference | XmlInput): T | undefined {
    const read = reference instanceof EndpointReference ? reference : EndpointReference.parse(reference);
    const id = [...read.referenceParameters, ...read.referenceProperties].find(({ name }) => name === OBJECT_ID);
    return id && this.#objects.find(id.text.trim());
  }

  /** Its references stop working; calls that are running finish. False if it was not exported. */
  unexport(instance: T): boolean {
    return this.#objects.delete(instance);
  }

  /** Starts its idle time afresh. False if it is not exported. */
  touch(instance: T): boolean {
    return this.#objects.touch(instance) !== undefined;
  }

  async #attach(host: FeatureHost): Promise<FeatureParts> {
    const { publicAddress } = await import('../addressing/headers.js');
    this.#objects.logger = host.logger;
    // A queue may deliver before the service reports that it listens.
    this.#hosts.set(host, publicAddress(host.addresses[0] as string));
    return {
      headers: [OBJECT_ID],
      listening: ([address = '']) => {
        if (isHttpAddress(address)) this.#hosts.set(host, address);
      },
      stop: () => {
        this.#hosts.delete(host);
        if (this.#hosts.size === 0) this.#objects.clear();
      },
    };
  }

  #route(context: CallContext): T {
    const [id, another] = context.request.message?.inspectHeaders().filter(({ name }) => name === OBJECT_ID) ?? [];
    if (another) throw refuse('The request has more than one objectId header.');
    const instance = id && this.#objects.find(id.text.trim());
    if (instance) this.#releases.set(context, this.#objects.hold(instance));
    const chosen = instance ?? this.fallback;
    if (chosen) return chosen;
    throw refuse(
      id
        ? 'No object has this id here. It was unexported, has timed out, or lives in another instance of the service.'
        : 'This service is stateful, and the request has no objectId header. Call it through an endpoint reference.',
    );
  }
}

/** Routes each request to the exported object that its endpoint reference names. */
export function statefulService<T extends object>(options: StatefulOptions<T> = {}): StatefulService<T> {
  checkOptions(options, ['fallback', 'address', 'idleTimeout', 'onIdle', 'maxObjects'], 'statefulService()');
  checkType(options.fallback, 'fallback', 'object');
  checkType(options.address, 'address', 'string');
  checkType(options.onIdle, 'onIdle', 'function');
  checkInteger(options.maxObjects ?? 1, 'maxObjects', 1);
  if (checkDuration(options.idleTimeout ?? 0, 'idleTimeout') === 0 && options.onIdle)
    throw new SoapJmsError('INVALID_OPTION', '`onIdle` needs an `idleTimeout`.');
  return new StatefulService(options);
}

function refuse(reason: string): SoapFault {
  return refusal(new SoapFault({ code: 'Sender', reason }));
}

function checkReachable(address: string | undefined): string {
  if (address !== undefined && !/^\s*(http:mounted|https?:\/\/(0\.0\.0\.0|\[::\]))/i.test(address)) return address;
  const problem = address === undefined ? 'is not being served' : 'cannot tell at which address callers reach it';
  throw new SoapJmsError('INVALID_OPTION', `This stateful service ${problem}. Give statefulService() an \`address\`.`);
}

/** With these, a JAX-WS client can make a proxy from the reference alone. */
function describePort({ interface: portType, service, name }: Port, version: AddressingVersion): XmlElement[] {
  const [namespace, interfaceName, portName] =
    version === '1.0' ? [METADATA, 'InterfaceName', 'EndpointName'] : [NAMESPACES[version], 'PortType', 'PortName'];
  return [
    qnameElement(`{${namespace}}${interfaceName}`, portType),
    qnameElement(`{${namespace}}ServiceName`, service).setAttribute(portName, name),
  ];
}

function qnameElement(name: QName, value: QName): XmlElement {
  const { namespace, localName } = splitQName(value);
  const element = new XmlElement(name, namespace === '' ? localName : `tns:${localName}`);
  element.prefix = 'meta';
  return namespace === '' ? element : element.declare('tns', namespace);
}
