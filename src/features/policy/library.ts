import { unescape as percentDecode } from 'node:querystring';
import { fileURLToPath } from 'node:url';
import { readBytes } from '../../common/text.js';
import { SoapJmsError } from '../../errors.js';
import type { Limits } from '../../limits.js';
import { contractError, token } from '../../wsdl/syntax.js';
import type { XmlElement } from '../../xml/element.js';
import { XML_NAMESPACE } from '../../xml/names.js';
import { parseXml } from '../../xml/parse.js';
import { walk } from '../../xml/walk.js';
import { WSU } from '../security/names.js';
import type { PolicySource } from './options.js';

/** WS-Policy 1.5, its working draft, and 1.2. */
const POLICY_NAMESPACES = [
  'http://www.w3.org/ns/ws-policy',
  'http://www.w3.org/2006/07/ws-policy',
  'http://schemas.xmlsoap.org/ws/2004/09/policy',
];

export function isPolicyElement(element: XmlElement, ...localNames: string[]): boolean {
  return POLICY_NAMESPACES.includes(element.namespace) && localNames.includes(element.localName);
}

/** An attribute of any WS-Policy namespace. */
export function policyAttribute({ attributes }: XmlElement, name: string): string | undefined {
  return attributes
    .find(({ namespace, localName }) => localName === name && POLICY_NAMESPACES.includes(namespace))
    ?.value.trim();
}

export async function readPolicyFile(source: PolicySource, limits: Limits): Promise<XmlElement> {
  const isText = typeof source === 'object' && 'xml' in source;
  const location = isText ? '(inline policy)' : pathOf(source);
  const root = parseXml(isText ? source.xml : await readBytes(location), {
    source: location,
    limits,
    doctype: 'allow',
  });
  if ([root, ...root.elements()].some((each) => isPolicyElement(each, 'Policy', 'PolicyAttachment'))) return root;
  throw contractError(
    root,
    'This file has no Policy or PolicyAttachment of WS-Policy 1.2 or 1.5. Check its namespace.',
  );
}

function pathOf(source: string | URL): string {
  if (/^file:/i.test(String(source))) return fileURLToPath(source);
  if (typeof source === 'string' && !/^\s*(<|https?:)/i.test(source)) return source;
  throw new SoapJmsError('INVALID_OPTION', 'policy.attachments takes local files. Give the text of one as { xml }.');
}

/** The policies of a contract and its policy files, as references name them. Nothing is fetched. */
export class PolicyLibrary {
  readonly attachments: XmlElement[] = [];
  /** The policies that some reference names. */
  readonly referenced = new Set<XmlElement>();
  readonly #byName = new Map<string, XmlElement>();
  /** By id, then by the document that has it. */
  readonly #byId = new Map<string, Map<string | undefined, XmlElement>>();

  constructor(roots: readonly XmlElement[]) {
    const users: XmlElement[] = [];
    for (const root of roots) {
      walk(root, {
        enter: (element) => {
          if (isPolicyElement(element, 'Policy')) this.#add(element);
          else if (isPolicyElement(element, 'PolicyAttachment')) this.attachments.push(element);
          else if (urisOf(element).length > 0) users.push(element);
        },
      });
    }
    for (const policy of users.flatMap((user) => urisOf(user).flatMap((uri) => this.find(uri, user) ?? [])))
      this.referenced.add(policy);
  }

  /** A document's own ids come first. For another's, it is enough that only one document has the id. */
  find(uri: string, user: XmlElement): XmlElement | undefined {
    const [, file, id = ''] = /^([^#]*)#?(.*)$/s.exec(percentDecode(uri)) ?? [];
    const holders = this.#byId.get(id) ?? new Map<string | undefined, XmlElement>();
    const fileName = file?.split('/').at(-1);
    const source = fileName
      ? [...holders.keys()].find((each) => each?.split(/[\\/]/).at(-1) === fileName)
      : user.source;
    return this.#byName.get(uri) ?? holders.get(source) ?? (holders.size === 1 ? [...holders.values()][0] : undefined);
  }

  #add(policy: XmlElement): void {
    const name = token(policy, 'Name');
    const id = token(policy, `{${WSU}}Id`) ?? token(policy, `{${XML_NAMESPACE}}id`) ?? token(policy, 'Id');
    if (name !== undefined) this.#byName.set(name, policy);
    if (id !== undefined) this.#byId.set(id, (this.#byId.get(id) ?? new Map()).set(policy.source, policy));
  }
}

/** What a `PolicyReference`, or the `PolicyURIs` of any element, refers to. */
export function urisOf(element: XmlElement): string[] {
  if (isPolicyElement(element, 'PolicyReference')) return [token(element, 'URI') ?? ''];
  return policyAttribute(element, 'PolicyURIs')?.match(/\S+/g) ?? [];
}
