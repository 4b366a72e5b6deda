import { security } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { sharedBroker } from '../../support/brokers.js';
import { rejection } from '../../support/endpoints.js';
import type { JavaPeer } from '../../support/peers.js';
import { echoing, meetingPoint } from '../policy/cxf-support.js';
import { WSSE } from './support.js';

const PASSWORD = 'sé <&> 😀';

export function securityWithCxf(peer: JavaPeer) {
  describe.each([
    ['JMS', '1.1', 'digest', 'PasswordDigest'],
    ['JMS', '1.2', 'text', 'PasswordText'],
    ['HTTP', '1.2', 'digest', 'PasswordDigest'],
    ['HTTP', '1.1', 'text', 'PasswordText'],
  ] as const)('over %s in SOAP %s with a %s password', (transport, soapVersion, ours, passwordType) => {
    const meet = () => meetingPoint(peer, transport === 'JMS' ? sharedBroker('activemq') : undefined, { soapVersion });

    it('lets our client in with the right password only', async () => {
      const point = await meet();
      const service = await point.cxfService({ passwordType, password: PASSWORD });
      const as = (password: string) =>
        point.client({ features: [security({ username: 'ann', password, passwordType: ours, timestamp: true })] });
      const { operations } = await as(PASSWORD);
      expect(await operations.echo({ text: 'a' })).toEqual({ text: 'a' });
      expect(await operations.echo({ text: 'b' })).toEqual({ text: 'b' });
      expect((await rejection((await as('wrong')).operations.echo({ text: 'c' }))).reason).toMatch(/security error/);
      expect(await service.received()).toEqual([
        { text: 'a', user: 'ann' },
        { text: 'b', user: 'ann' },
      ]);
    });

    it('gets into our service with the right password only', async () => {
      const point = await meet();
      await point.serve({
        service: echoing((_, { user }) => ({ text: user })),
        features: [security({ users: { ann: PASSWORD }, passwordType: ours, timestamp: true })],
        http: transport === 'HTTP' ? { senderFaultStatus: 500 } : undefined,
      });
      expect(await point.cxfCall('echo', 'a', { passwordType, password: PASSWORD })).toEqual({ text: 'ann' });
      const { fault } = await point.cxfCall('echo', 'refused', { passwordType, password: 'wrong' });
      expect([fault?.code, ...(fault?.subcodes ?? [])]).toContain(`{${WSSE}}FailedAuthentication`);
    });
  });
}
