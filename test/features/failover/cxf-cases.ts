import { failover } from 'soapjms';
import { expect, it } from 'vitest';
import { sharedBroker } from '../../support/brokers.js';
import type { JavaPeer } from '../../support/peers.js';
import { startRelay } from '../../support/relay.js';
import { meetingPoint } from '../policy/cxf-support.js';

export function failoverWithCxf(peer: JavaPeer) {
  it('moves from a queue to HTTP when the broker is lost, and back when HTTP is', async () => {
    const broker = sharedBroker('activemq');
    const [queue, web] = [await meetingPoint(peer, broker), await meetingPoint(peer, undefined)];
    const [onQueue, onWeb] = [await queue.cxfService(), await web.cxfService()];
    const relay = await startRelay(broker.url);
    try {
      const client = await queue.client({
        broker: { url: relay.url, reconnect: { initialDelay: 10, maxDelay: 50 } },
        features: [failover({ addresses: [web.address], rounds: 200, delay: 50 })],
        idempotent: true,
      });
      await client.operations.echo({ text: 'first' });
      relay.refuse();
      relay.cut();
      await client.operations.echo({ text: 'second' });
      expect(await onWeb.received()).toEqual([{ text: 'second' }]);
      await onWeb.close();
      await relay.restore();
      await client.operations.echo({ text: 'third' });
      expect(await onQueue.received()).toEqual([{ text: 'first' }, { text: 'third' }]);
      await client.close();
    } finally {
      await relay.close();
    }
  });
}
