import { loggerFor } from '../common/log-levels.js';
import { LOG_LEVELS, type LogLevel } from '../common/logger.js';
import { checkChoice, checkInteger, checkOptions, invalidOption } from '../common/options.js';
import { MASK, maskSecrets, maskValue } from '../common/secrets.js';
import type { Limits } from '../limits.js';
import type { HandlerContext } from '../runtime/context.js';
import type { Feature } from '../runtime/feature.js';
import type { InterceptedMessage } from '../runtime/interceptor.js';
import { unpack } from '../soap/packaging.js';
import { maskXml, type NameTest } from './mask-xml.js';

export interface LoggingOptions {
  /** `info` by default. */
  level?: LogLevel | undefined;
  /** The most bytes of each message's XML to log; 16 KB by default. */
  maxSize?: number | undefined;
  /**
   * Elements, attributes, JMS properties and HTTP headers whose content is hidden, as a name in any case or as
   * `{namespace}name`. Passwords, cookies, and headers whose name says that they hold a secret are always hidden.
   */
  mask?: readonly string[] | undefined;
}

const ALWAYS_MASKED = ['password', 'authorization', 'proxy-authorization', 'cookie', 'set-cookie'];

/** Logs each message as it leaves or arrives, under the id of its exchange. */
export function logging(options: LoggingOptions = {}): Feature {
  checkOptions(options, ['level', 'maxSize', 'mask'], 'logging()');
  const level = checkChoice(options.level ?? 'info', 'level', LOG_LEVELS);
  const maxSize = checkInteger(options.maxSize ?? 16 * 1024, 'maxSize', 0);
  const isMasked = nameTest(options.mask ?? []);

  return {
    name: 'logging',
    attach(host) {
      const logger = loggerFor(host.logger, 'messages');
      const log = (message: InterceptedMessage, context: HandlerContext): void => {
        const { side, direction } = context;
        const isRequest = (side === 'client') === (direction === 'outbound');
        const details = isRequest ? context.request : context.response;
        const headers = Object.entries(details.peekTransportHeaders() ?? {});
        const fields = {
          exchangeId: context.exchangeId,
          address: maskSecrets(context.address),
          action: context.action,
          contentType: message.contentType,
          status: details.http?.status,
          headers: Object.fromEntries(
            headers.map(([name, value]) => [name, isMasked('', name) ? MASK : maskValue(name, String(value))]),
          ),
          ...describeBody(message, isMasked, maxSize, host.limits),
        };
        logger[level](fields, `${isRequest ? 'Request' : 'Reply'} ${direction === 'outbound' ? 'out' : 'in'}`);
      };
      return { interceptors: [{ in: log, out: log }] };
    },
  };
}

function nameTest(names: readonly string[]): NameTest {
  if (!Array.isArray(names) || !names.every((name) => typeof name === 'string'))
    throw invalidOption('mask', 'a list of names', names);
  const plain = new Set([...ALWAYS_MASKED, ...names.map((name) => name.toLowerCase())]);
  const qualified = new Set(names.filter((name) => name.startsWith('{')));
  return (namespace, name) =>
    plain.has(name.toLowerCase()) || (qualified.size > 0 && qualified.has(`{${namespace}}${name}`));
}

/** Attachments are only listed. A body that cannot be decoded cannot be masked, so only its size is logged. */
function describeBody(
  { content, contentType }: InterceptedMessage,
  isMasked: NameTest,
  maxSize: number,
  limits: Limits,
): object {
  const size = Buffer.byteLength(content);
  try {
    const { xml, attachments } = unpack({ body: content, contentType }, limits);
    const listed = attachments.map(({ contentId, contentType, data }) => ({
      contentId,
      contentType,
      size: data.length,
    }));
    return { size, ...maskXml(xml, isMasked, maxSize, limits), attachments: listed.length > 0 ? listed : undefined };
  } catch {
    return { size, body: '', truncated: true };
  }
}
