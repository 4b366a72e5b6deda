import { DOMImplementation } from '@xmldom/xmldom';
import { type Provider, toDom, XmlElement } from 'soapjms';
import xpath from 'xpath';

const select = xpath.useNamespaces({ o: 'urn:orders' });

/** Picks values from the request with XPath, through any W3C DOM. */
export const countInStock: Provider = {
  mode: 'payload',
  invoke(payload) {
    // The typings of xpath ask for a browser's Node, of which it uses only the part that every DOM has.
    const document = toDom(payload, new DOMImplementation()) as unknown as Parameters<typeof select>[1];
    const total = select('sum(/o:order/o:line[@inStock="true"]/o:quantity)', document);
    return new XmlElement('{urn:orders}total', String(total));
  },
};
