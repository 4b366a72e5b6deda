import { statefulService } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { sharedBroker } from '../../support/brokers.js';
import type { JavaPeer } from '../../support/peers.js';
import { echoing, meetingPoint } from '../policy/cxf-support.js';

export function referencesWithCxf(peer: JavaPeer) {
  describe.each(['JMS', 'HTTP'])('over %s', (transport) => {
    const brokerOf = () => (transport === 'JMS' ? sharedBroker('activemq') : undefined);

    it('reaches each of our objects through its reference', async () => {
      const broker = brokerOf();
      const point = await meetingPoint(peer, broker);
      const objects = statefulService<any>();
      await point.serve({ service: objects });
      const [ann, bob] = ['ann', 'bob'].map((name) => echoing(({ text }) => ({ text: `${text} ${name}` })));
      const [toAnn, toBob] = [ann, bob].map((each) => String(objects.export(each)));
      const call = (reference?: string) =>
        peer.run('Featured.callReference', { wsdl: point.path, reference, broker, text: 'hi' });
      expect([await call(toAnn), await call(toBob)]).toEqual([{ text: 'hi ann' }, { text: 'hi bob' }]);
      objects.unexport(ann);
      expect(await call(toAnn)).toMatchObject({ fault: { reason: expect.stringContaining('No object has this id') } });
    });

    it('gets back the parameter of a reference that it made', async () => {
      const point = await meetingPoint(peer, brokerOf());
      const service = await point.cxfService({ addressing: true });
      const endpointReference = await peer.run('Featured.reference', { address: point.address, id: '17' });
      const client = await point.client({ endpointReference, address: undefined });
      await client.operations.echo({ text: 'a' });
      expect(await service.received()).toEqual([{ text: 'a', session: '17' }]);
    });
  });
}
