import type { Limits } from '../limits.js';
import type { WireMessage } from '../runtime/transport.js';
import { SoapFault } from '../soap/fault.js';
import { SoapMessage } from '../soap/message.js';
import type { Operation, Port } from '../wsdl/port.js';
import { type PublishedWsdl, publishWsdl } from '../wsdl/publish.js';
import type { Wsdl } from '../wsdl/wsdl.js';

/** The contract behind a route or forward. */
export class RouteContract {
  readonly port: Port;
  readonly published: PublishedWsdl;
  readonly #limits: Limits;
  /** `undefined` for an action that several operations share. */
  readonly #byAction = new Map<string, Operation | undefined>();

  constructor(wsdl: Wsdl, port: Port, limits: Limits) {
    this.port = port;
    this.published = publishWsdl(wsdl, port);
    this.#limits = limits;
    for (const operation of port.operations.values()) {
      const { action } = operation;
      if (action !== undefined) this.#byAction.set(action, this.#byAction.has(action) ? undefined : operation);
    }
  }

  /** Reads the message only if the action does not tell. One that matches nothing is left for the service to judge. */
  operationOf(wire: WireMessage, action: string | undefined): Operation | undefined {
    const known = action === undefined ? undefined : this.#byAction.get(action);
    if (known) return known;
    try {
      return this.port.findOperation(this.parse(wire), action);
    } catch (error) {
      if (error instanceof SoapFault) return undefined;
      throw error;
    }
  }

  parse(wire: WireMessage): SoapMessage {
    return SoapMessage.read(wire, {
      limits: this.#limits,
      plain: this.port.soapVersion === 'none',
      inflated: wire.inflated,
    });
  }
}
