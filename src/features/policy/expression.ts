import { quote } from '../../common/options.js';
import { WSDL } from '../../wsdl/namespaces.js';
import { contractError, token } from '../../wsdl/syntax.js';
import type { XmlElement } from '../../xml/element.js';
import { assess } from './assertions.js';
import { allOf, type Demands, NOTHING, oneOf, type Situation, unmet } from './demands.js';
import { isPolicyElement, type PolicyLibrary, policyAttribute, urisOf } from './library.js';

const MAX_DEPTH = 200;

const isTrue = (text: string | undefined): boolean => text === 'true' || text === '1';

/**
 * Works out what policies ask of one endpoint. It chooses at each `ExactlyOne`, and so never writes out
 * the normal form, whose size is exponential.
 */
export class Evaluator {
  readonly situation: Situation;
  readonly #library: PolicyLibrary;
  /** `undefined` while a policy is being worked out. */
  readonly #known = new Map<XmlElement, Demands | undefined>();
  #depth = 0;

  constructor(library: PolicyLibrary, situation: Situation) {
    this.#library = library;
    this.situation = situation;
  }

  /** The policies that an element holds or refers to: a WSDL element's, an attachment's, or an assertion's nested one. */
  attachedTo(element: XmlElement): Demands {
    const inline = element.elements().filter((child) => isPolicyElement(child, 'Policy', 'PolicyReference'));
    const extensions =
      element.namespace === WSDL ? element.elements().filter(({ localName }) => localName === 'UsingAddressing') : [];
    return allOf([
      ...urisOf(element).map((uri) => this.#reference(uri, element)),
      ...inline.map((policy) => this.evaluate(policy)),
      ...extensions.map((each) => this.#assertion(each, !isTrue(token(each, `{${WSDL}}required`)))),
    ]);
  }

  evaluate(element: XmlElement): Demands {
    if (++this.#depth > MAX_DEPTH) throw contractError(element, `Policies are nested more than ${MAX_DEPTH} deep.`);
    const demands = this.#operator(element) ?? this.#assertion(element, isTrue(policyAttribute(element, 'Optional')));
    this.#depth--;
    return demands;
  }

  #operator(element: XmlElement): Demands | undefined {
    if (isPolicyElement(element, 'PolicyReference')) return this.attachedTo(element);
    if (!isPolicyElement(element, 'Policy', 'All', 'ExactlyOne')) return undefined;
    const operands = element.elements().map((child) => this.evaluate(child));
    if (element.localName !== 'ExactlyOne') return allOf(operands);
    const [first, ...others] = operands;
    if (first) return oneOf([first, ...others], this.situation);
    return this.situation.isWaived(element)
      ? { waived: true }
      : unmet(element, 'has no alternative, so nothing can meet it.');
  }

  #assertion(element: XmlElement, optional: boolean): Demands {
    const demands = assess(element, this);
    if (optional) return oneOf([demands, NOTHING], this.situation);
    return demands.unmet?.size && isTrue(policyAttribute(element, 'Ignorable')) ? NOTHING : demands;
  }

  #reference(uri: string, user: XmlElement): Demands {
    const policy = this.#library.find(uri, user);
    if (policy === undefined) {
      if (this.situation.isWaived({ name: 'PolicyReference', localName: 'PolicyReference' })) return { waived: true };
      const why = `names ${quote(uri)}, which is not in the contract. Give its file in policy.attachments.`;
      return unmet(user, why, 'PolicyReference');
    }
    const known = this.#known.get(policy);
    if (known) return known;
    if (this.#known.has(policy)) throw contractError(user, `The policy ${quote(uri)} refers to itself.`);
    this.#known.set(policy, undefined);
    const demands = this.evaluate(policy);
    this.#known.set(policy, demands);
    return demands;
  }
}
