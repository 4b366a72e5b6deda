import { checkOptions, invalidOption } from '../../common/options.js';
import { WSDL } from '../../wsdl/namespaces.js';
import type { Wsdl } from '../../wsdl/wsdl.js';
import type { XmlElement } from '../../xml/element.js';

/** A path, a `file:` URL, or the text of a policy file. */
export type PolicySource = string | URL | { xml: string | Uint8Array };

export interface PolicyOptions {
  /** Assertions to pass over, each by its local name or as `{namespace}name`. */
  waive?: readonly string[] | undefined;
  /** Files of `PolicyAttachment` elements, or of policies that the contract refers to. */
  attachments?: readonly PolicySource[] | undefined;
}

const MARKS = ['Policy', 'PolicyReference', 'PolicyAttachment', 'UsingAddressing'];
const verdicts = new WeakMap<object, boolean>();

/** Whether there is any policy to apply, told without the code that applies one. */
export function hasPolicies(option: PolicyOptions | false | undefined, wsdl: Wsdl | undefined): boolean {
  if (option === false) return false;
  if (option !== undefined) checkPolicyOptions(option);
  if (option?.attachments?.length) return true;
  if (wsdl === undefined) return false;
  const verdict =
    verdicts.get(wsdl) ?? wsdl.documents.some(({ root }) => root.namespace === WSDL && mentionsPolicy(root));
  verdicts.set(wsdl, verdict);
  return verdict;
}

/** Looks only inside WSDL's own elements, and so at no schema. */
function mentionsPolicy(element: XmlElement): boolean {
  if (element.namespace !== WSDL) return MARKS.includes(element.localName);
  return (
    element.attributes.some(({ localName }) => localName === 'PolicyURIs') || element.elements().some(mentionsPolicy)
  );
}

function checkPolicyOptions(options: PolicyOptions): void {
  checkOptions(options, ['waive', 'attachments'], 'policy');
  const { waive = [], attachments = [] } = options;
  if (!Array.isArray(waive) || !waive.every((name) => typeof name === 'string'))
    throw invalidOption('policy.waive', 'a list of assertion names', waive);
  const isSource = (source: PolicySource): boolean =>
    typeof source === 'string' ||
    source instanceof URL ||
    typeof source?.xml === 'string' ||
    source?.xml instanceof Uint8Array;
  if (!Array.isArray(attachments) || !attachments.every(isSource))
    throw invalidOption('policy.attachments', 'a list of paths or { xml }', attachments);
}
