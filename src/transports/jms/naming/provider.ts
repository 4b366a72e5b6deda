import type { ProductHint } from '../../../drivers/broker-url.js';
import { show } from '../address/syntax.js';

export const FACTORY_CLASS = 'java.naming.factory.initial';
export const PROVIDER_URL = 'java.naming.provider.url';

/** Providers whose whole directory is their environment, by the package of their initial context factory. */
const PRODUCTS = [
  ['org.apache.activemq.artemis.', 'artemis'],
  ['org.apache.artemis.', 'artemis'],
  ['org.apache.activemq.', 'activemq'],
  ['org.apache.qpid.jms.', 'qpid'],
] as const;

const DIRECTORY_URL =
  /^(?:ldaps?|t3s?|tibjmsnaming|file|iiops?|corbaloc|corbaname|rmi|o?rmis?|jnp|remote(?:\+https?)?|https?-remoting|https?|smfs?|mq):/i;

export function productOf(factoryClass: string | undefined): ProductHint | undefined {
  return PRODUCTS.find(([prefix]) => factoryClass?.startsWith(prefix))?.[1];
}

/** Qpid takes a provider URL that is a path or a `file:` URL for a properties file to load. */
export function isQpidFile(factoryClass: string | undefined, url: string): boolean {
  return productOf(factoryClass) === 'qpid' && (/^file:/i.test(url) || !/^[a-z][a-z\d+.-]+:/i.test(url));
}

/** Why the provider cannot be asked for names, as a sentence; `undefined` if nothing stands in the way. */
export function providerObstacle(factoryClass: string | undefined, url: string | undefined): string | undefined {
  if (url !== undefined && isQpidFile(factoryClass, url)) {
    return `The provider URL ${show(url)} is a local file, and an address or WSDL cannot have one read. If you trust it, give its path as the jndi option.`;
  }
  if (factoryClass !== undefined && productOf(factoryClass) === undefined) {
    return `The JNDI provider ${show(factoryClass)} needs a JVM, so it cannot be asked.`;
  }
  if (url !== undefined && DIRECTORY_URL.test(url)) {
    return `The JNDI provider at ${show(url)} needs a JVM, so it cannot be asked.`;
  }
  return undefined;
}
