import { incomingAddressing, security } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { sharedBroker } from '../../support/brokers.js';
import { rejection } from '../../support/endpoints.js';
import type { JavaPeer } from '../../support/peers.js';
import { echoing, meetingPoint } from './cxf-support.js';
import { ADDRESSING, policy, usernameToken, WSP } from './support.js';

export function policyWithCxf(peer: JavaPeer) {
  it('speaks reliable messaging both ways', async () => {
    const meet = () => meetingPoint(peer, undefined, { policy: policy(`${ADDRESSING}<rm05:RMAssertion/>`) });
    const [theirs, ours] = [await meet(), await meet()];
    await theirs.cxfService();
    const { message } = await (await theirs.client()).call('echo', { text: 'a' });
    expect(String(message)).toContain('SequenceAcknowledgement');
    await ours.serve({ service: echoing((input) => input) });
    expect(await ours.cxfCall('echo', 'b')).toEqual({ text: 'b' });
  });

  describe.each([
    ['JMS', '1.5', '<sp:HashPassword/>'],
    ['HTTP', '1.2', '<sp:WssUsernameToken10/>'],
  ] as const)('over %s with WS-Policy %s', (transport, version, tokenForm) => {
    const assertions = `${ADDRESSING}<mtom:OptimizedMimeSerialization/>${usernameToken(tokenForm)}`;
    const meet = () =>
      meetingPoint(peer, transport === 'JMS' ? sharedBroker('activemq') : undefined, {
        policy: policy(assertions, '', WSP[version]),
      });

    it('takes our calls, and not those that ignore the policy', async () => {
      const point = await meet();
      const service = await point.cxfService();
      const client = await point.client({ features: [security({ username: 'ann', password: 'secret' })] });
      const { value, message, context } = await client.call('echo', { text: 'a' });
      expect([value, message?.mtom]).toEqual([{ text: 'a' }, true]);
      expect(context.get(incomingAddressing)?.relatesTo).toHaveLength(1);
      const bare = await point.client({ policy: false });
      expect((await rejection(bare.operations.echo({ text: 'b' }))).name).toBe('SoapFault');
      expect(await service.received()).toEqual([{ text: 'a', user: 'ann' }]);
    });

    it('calls our service', async () => {
      const point = await meet();
      const service = echoing((_, context) => ({
        text: `${context.user} ${context.get(incomingAddressing)?.version} ${context.request.message.mtom}`,
      }));
      await point.serve({ service, features: [security({ users: { ann: 'secret' } })] });
      expect(await point.cxfCall('echo', 'a')).toEqual({ text: 'ann 1.0 true' });
    });
  });
}
