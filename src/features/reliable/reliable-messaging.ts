import type { Feature } from '../../runtime/feature.js';
import { addressing } from '../addressing/addressing.js';
import { checkHost } from '../check-host.js';
import { checkReliableOptions, ONE_SIDED, type ReliableMessagingOptions, resolveSettings } from './settings.js';

/** WS-ReliableMessaging 1.1 and 2005/02. It switches `addressing()` on, and uses the one that is listed, if any. */
export function reliableMessaging(options: ReliableMessagingOptions = {}): Feature {
  checkReliableOptions(options);
  return {
    name: 'reliableMessaging',
    bringsAddresses: true,
    needs: [addressing()],
    async attach(host) {
      checkHost(host, 'reliableMessaging()', options, ONE_SIDED);
      const settings = resolveSettings(options, host.side);
      const { protocolsOf } = await import('./protocol.js');
      const { Instance } = await import('./instance.js');
      const End =
        host.side === 'client'
          ? (await import('./source/source.js')).Source
          : (await import('./destination/destination.js')).Destination;
      const instance = await Instance.join(host, settings);
      // It is made on starting, as it needs the features that are attached after this one.
      let end: InstanceType<typeof End> | undefined;
      return {
        headers: protocolsOf(host.side === 'service' ? settings.version : undefined).flatMap(
          (each) => each.headerNames,
        ),
        start(run) {
          end = new End(instance, run);
          return end.start();
        },
        around: (exchange, next) => (end as NonNullable<typeof end>).around(exchange, next),
        drain: (timeout) => end?.drain(timeout),
        stop: () => Promise.resolve(end?.stop()).finally(() => instance.leave()),
      };
    },
  };
}
