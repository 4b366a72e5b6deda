import { BlockList, isIP } from 'node:net';
import { SoapJmsError } from '../../../errors.js';
import { hostOf, portOf } from '../options.js';

type Target = Pick<URL, 'protocol' | 'hostname' | 'port'>;

const PROXY_SCHEMES = /^(https?|socks(4a?|5h?)?):$/;
/** A proxy's own loopback is not ours. */
const THIS_MACHINE = ['localhost', '127.0.0.1', '::1'];

/** The proxy to reach `target` through: the configured one, else the environment's. */
export function proxyFor(target: Target, configured: string | false | undefined): URL | undefined {
  if (configured !== undefined) return configured === false ? undefined : parseProxy(configured, 'http.proxy');
  const name = [`${target.protocol.slice(0, -1)}_proxy`, 'all_proxy'].find(variable);
  if (name === undefined || isExempt(target)) return undefined;
  return parseProxy(variable(name), `The environment's ${name.toUpperCase()}`);
}

export function isSocks(proxy: URL): boolean {
  return proxy.protocol.startsWith('socks');
}

function variable(name: string): string {
  return (process.env[name] || process.env[name.toUpperCase()] || '').trim();
}

function parseProxy(text: string, what: string): URL {
  const url = URL.parse(text.includes('://') ? text : `http://${text}`);
  if (url?.hostname && PROXY_SCHEMES.test(url.protocol)) return url;
  const problem = `${what} must be a URL such as http://proxy:3128 or socks5://user:password@proxy:1080.`;
  throw new SoapJmsError('INVALID_OPTION', problem, { undelivered: true });
}

function isExempt(target: Target): boolean {
  const host = hostOf(target);
  const entries = variable('no_proxy')
    .toLowerCase()
    .split(/[\s,]+/);
  return THIS_MACHINE.includes(host) || entries.some((entry) => covers(entry, host, portOf(target)));
}

/** An entry of NO_PROXY is `*`, a subnet, or a host or domain with an optional port. */
function covers(entry: string, host: string, port: number): boolean {
  if (entry === '*' || entry === host) return true;
  if (entry.includes('/')) return inSubnet(entry, host);
  const [, name = '', onlyPort] = /^(?:\*?\.)?\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? [];
  if (name === '' || (onlyPort !== undefined && Number(onlyPort) !== port)) return false;
  return host === name || host.endsWith(`.${name}`);
}

function inSubnet(subnet: string, host: string): boolean {
  const [network = '', bits = ''] = subnet.split('/');
  const version = isIP(host);
  if (version === 0 || isIP(network) !== version || !/^\d+$/.test(bits)) return false;
  const [family, width] = version === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const list = new BlockList();
  list.addSubnet(network, Math.min(Number(bits), width), family);
  return list.check(host, family);
}
