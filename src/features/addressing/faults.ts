import { checkChoice, quote } from '../../common/options.js';
import { refusal } from '../../runtime/service-faults.js';
import { SoapFault } from '../../soap/fault.js';
import type { SoapVersion } from '../../soap/version.js';
import type { XmlElement } from '../../xml/element.js';
import { type AddressingVersion, NAMESPACES, wsaElement, wsaName } from './versions.js';

type Refinement =
  | 'InvalidAddress'
  | 'InvalidEPR'
  | 'InvalidCardinality'
  | 'MissingAddressInEPR'
  | 'DuplicateMessageID'
  | 'ActionMismatch'
  | 'OnlyAnonymousAddressSupported'
  | 'OnlyNonAnonymousAddressSupported';

/** The fault by which a service says that nothing lives at a reference (any more), or that it cannot serve just now. */
export function addressingFault(
  name: 'DestinationUnreachable' | 'EndpointUnavailable',
  reason: string,
  version: AddressingVersion = '1.0',
): SoapFault {
  checkChoice(name, 'The name of the fault', ['DestinationUnreachable', 'EndpointUnavailable']);
  const subcodes = [wsaName(version, name)];
  if (name === 'EndpointUnavailable') return new SoapFault({ code: 'Receiver', subcodes, reason });
  return refusal(new SoapFault({ code: 'Sender', subcodes, reason }));
}

/** The standard faults about a message's headers, in its own versions of WS-Addressing and SOAP. */
export class HeaderFaults {
  readonly #version: AddressingVersion;
  readonly #soapVersion: SoapVersion;

  constructor(version: AddressingVersion, soapVersion: SoapVersion) {
    this.#version = version;
    this.#soapVersion = soapVersion;
  }

  invalid(header: string, refinement: Refinement | undefined, reason: string): SoapFault {
    const names =
      this.#version === '1.0'
        ? ['InvalidAddressingHeader', refinement ?? []].flat()
        : ['InvalidMessageInformationHeader'];
    return this.#fault(names, reason, this.#problemHeader(header));
  }

  missing(header: string): SoapFault {
    const name = this.#version === '1.0' ? 'MessageAddressingHeaderRequired' : 'MessageInformationHeaderRequired';
    return this.#fault([name], `The message needs the WS-Addressing header ${header}.`, this.#problemHeader(header));
  }

  actionNotSupported(action: string): SoapFault {
    const named = wsaElement(this.#version, 'Action', action);
    const detail = this.#version === '1.0' ? wsaElement('1.0', 'ProblemAction', [named]) : named;
    return this.#fault(['ActionNotSupported'], `No operation of this service has the action ${quote(action)}.`, detail);
  }

  #problemHeader(header: string): XmlElement | undefined {
    if (this.#version !== '1.0') return undefined;
    return wsaElement('1.0', 'ProblemHeaderQName', `wsa:${header}`).declare('wsa', NAMESPACES['1.0']);
  }

  /** SOAP 1.1 has room for one code, the most exact, and keeps `detail` for faults about the body. */
  #fault(names: readonly string[], reason: string, detail: XmlElement | undefined): SoapFault {
    const subcodes = names.map((name) => wsaName(this.#version, name));
    if (this.#soapVersion === '1.2') return refusal(new SoapFault({ code: 'Sender', subcodes, reason, detail }));
    const headers = detail && this.#version === '1.0' ? [wsaElement('1.0', 'FaultDetail', [detail])] : [];
    return refusal(new SoapFault({ code: 'Sender', subcodes: subcodes.slice(-1), reason, headers }));
  }
}
