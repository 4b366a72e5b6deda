import { checkInteger, checkOptions, checkType, MAX_DURATION } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { CallContext } from '../../runtime/context.js';
import type { Feature } from '../../runtime/feature.js';
import { checkStore, memoryStore, type Store } from '../stores/store.js';
import { Detector } from './detector.js';
import { DUPLICATE_RECORDS } from './records.js';

export interface DuplicateDetectionOptions {
  /** Instances that share a store share what they have seen. Memory by default. */
  store?: Store | undefined;
  /** Tells this service from others in the store; by default its first address, without parameters. */
  name?: string | undefined;
  /** What makes two requests the same, in place of the message id. A request without a key always runs. */
  key?: ((context: CallContext) => string | undefined) | undefined;
  /** How long a reply is kept; a day by default. */
  retention?: number | undefined;
  /** The most replies to keep; 100,000 by default. */
  maxEntries?: number | undefined;
  /** The most bytes of replies to keep; 64 MB by default. */
  maxStoredSize?: number | undefined;
  /** How long a repeat waits for an instance that has stopped showing signs of life; 10 seconds by default. */
  leaseTime?: number | undefined;
}

const OPTIONS = ['store', 'name', 'key', 'retention', 'maxEntries', 'maxStoredSize', 'leaseTime'];

/** For a service: a request that comes again gets the first reply, and its operation does not run again. */
export function duplicateDetection(options: DuplicateDetectionOptions = {}): Feature {
  checkOptions(options, OPTIONS, 'duplicateDetection()');
  checkStore(options.store, 'store');
  checkType(options.name, 'name', 'string');
  checkType(options.key, 'key', 'function');
  const { store = memoryStore(), name, key } = options;
  const settings = {
    key,
    retention: checkInteger(options.retention ?? 86_400_000, 'retention', 1),
    maxEntries: checkInteger(options.maxEntries ?? 100_000, 'maxEntries', 1),
    maxStoredSize: checkInteger(options.maxStoredSize ?? 64 * 1024 * 1024, 'maxStoredSize', 1),
    leaseTime: checkInteger(options.leaseTime ?? 10_000, 'leaseTime', 100, MAX_DURATION),
  };
  return {
    name: 'duplicateDetection',
    // It keeps the operation's own reply, which the other features then address and acknowledge afresh for each repeat.
    position: 'application',
    async attach(host) {
      if (host.side !== 'service')
        throw new SoapJmsError('INVALID_OPTION', 'duplicateDetection() is for serve(), not for a client.');
      const service = name ?? host.addresses[0]?.split('?')[0] ?? '';
      const records = await store.open(DUPLICATE_RECORDS);
      const detector = new Detector(records.view, { ...settings, service }, host);
      return {
        around: (exchange, next) => detector.around(exchange, next),
        stop() {
          detector.stop();
          return records.close();
        },
      };
    },
  };
}
