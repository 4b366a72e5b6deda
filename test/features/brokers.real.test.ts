import { addressing, incomingAddressing, security } from 'soapjms';
import { expect, it } from 'vitest';
import { brokerOptions, PAIRS } from '../chaos/pairs.js';
import { describeOnBroker, uniqueName } from '../support/brokers.js';
import { rejection } from '../support/endpoints.js';
import { numbered, reliableClient, reliableService } from './reliable/support.js';

const LOGIN = { username: 'ann', password: 'sésame' };
const RELIABLE = { retransmissionInterval: 2000 };

for (const pair of PAIRS) {
  describeOnBroker(pair.kind, `WS-* features on ${pair.name}`, (info) => {
    const broker = brokerOptions(pair, info);

    it.each([
      ['straight back', '1.1'],
      ['to a queue of their own', '1.1'],
      ['straight back', '2005/02'],
    ] as const)('work together, with answers %s, in version %s', async (way, version) => {
      const address = `jms:queue:${uniqueName('features')}`;
      const replyTo = way === 'straight back' ? undefined : `${address}.replies`;
      const [users, ids] = [new Set(), new Set()];
      const during = (_: string, context: any) => {
        users.add(context.user);
        ids.add(context.get(incomingAddressing).messageId);
      };
      const guard = security({ users: { ann: LOGIN.password }, timestamp: true });
      const service = await reliableService(
        { ...RELIABLE, required: true },
        { address, broker, during, features: [addressing({ allowedAddresses: [`${address}.*`] }), guard] },
      );
      const connect = (login: typeof LOGIN) =>
        reliableClient(
          address,
          { ...RELIABLE, version },
          { broker, features: [addressing({ replyTo }), security({ ...login, timestamp: true })] },
        );

      const { client, logger, ping, echo } = await connect(LOGIN);
      const texts = numbered(12);
      const calls = texts.map((text, index) => (index % 2 ? echo(text) : ping(text).then(() => text)));
      expect(await Promise.all(calls)).toEqual(texts);
      expect(await rejection(echo('refuse'))).toMatchObject({ reason: 'no', detail: { refused: { text: 'refuse' } } });
      await client.close();
      expect([service.texts, [...users], ids.size]).toEqual([[...texts, 'refuse'], ['ann'], 13]);
      expect([...logger.lines, ...service.logger.lines].filter(({ level }) => /warn|error/.test(level))).toEqual([]);

      const stranger = await connect({ ...LOGIN, password: 'wrong' });
      expect((await rejection(stranger.echo('a'))).reason).toMatch(/password is wrong/);
    });
  });
}
