import type { Limits } from '../limits.js';
import { isSoap12 } from '../soap/content-type.js';
import type { SoapFault } from '../soap/fault.js';
import { SoapMessage } from '../soap/message.js';
import type { SoapVersion } from '../soap/version.js';
import type { Exchange } from './exchange.js';
import type { WireMessage } from './transport.js';

/** The message for a fault of this exchange, with a declared detail turned into XML. */
export function writeFaultMessage(
  fault: SoapFault,
  exchange: Exchange,
  { soapVersion, limits }: { readonly soapVersion: SoapVersion | undefined; readonly limits: Limits },
  request?: WireMessage,
): SoapMessage {
  const version = versionFor(fault, exchange, soapVersion) ?? versionOfUnread(request);
  // One without a detail must go out even where the contract's faults cannot be linked.
  const written = fault.detail === undefined ? fault : (exchange.operation?.writeFault(fault) ?? fault);
  return SoapMessage.fromFault(written, version, limits);
}

function versionFor(fault: SoapFault, exchange: Exchange, ours: SoapVersion | undefined): SoapVersion | undefined {
  const requested = exchange.request.message?.version;
  if (exchange.side === 'client') return requested ?? ours;
  // SOAP 1.2 asks that a mismatch between the two versions be reported in SOAP 1.1, which both sides read.
  if (fault.code === 'VersionMismatch' && requested !== undefined && ours !== 'none') return '1.1';
  return ours ?? requested;
}

function versionOfUnread(request: WireMessage | undefined): SoapVersion {
  return isSoap12(request?.contentType) ? '1.2' : '1.1';
}
