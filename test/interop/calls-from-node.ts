import type { JmsOptions } from 'soapjms';
import { expect, it } from 'vitest';
import { uniqueName } from '../support/brokers.js';
import { MANY, nodeClient, TEXT, VERSIONS } from './echo.js';
import type { Route } from './routes.js';

export interface EchoService {
  address: string;
  received(): Promise<{ operation: string; text: string }[]>;
}

export const COMBINATIONS = VERSIONS.flatMap((soapVersion) =>
  (['text', 'bytes'] as const).flatMap((messageType) =>
    (['temporary', 'named'] as const).map((replyQueue) => ({ soapVersion, messageType, replyQueue })),
  ),
);

/** What a Node client must be able to do with any Echo service. */
export function callsFromNode(route: Route, serviceFor: (soapVersion: '1.1' | '1.2') => EchoService) {
  const connect = (soapVersion: '1.1' | '1.2', jms: JmsOptions = {}) =>
    nodeClient({ address: serviceFor(soapVersion).address, broker: route.connection, soapVersion, jms });

  it.each(COMBINATIONS)('SOAP $soapVersion, $messageType, $replyQueue reply queue', async (combination) => {
    const { soapVersion, messageType, replyQueue } = combination;
    const client = await connect(soapVersion, {
      messageType,
      replyToName: replyQueue === 'named' ? uniqueName() : undefined,
    });
    const { value, context } = await client.call('echo', { text: TEXT });
    expect(value).toEqual({ text: TEXT });
    expect(context.response.message?.version).toBe(soapVersion);
    expect(context.response.jms?.messageType).toBe(messageType);
  });

  it.each(VERSIONS)('SOAP %s faults and one-way', async (soapVersion) => {
    const { operations } = await connect(soapVersion);
    await expect(operations.refuse!({ text: TEXT })).rejects.toMatchObject({
      name: 'SoapFault',
      reason: TEXT,
      detail: { refusal: TEXT },
    });
    await expect(operations.crash!({ text: 'oh' })).rejects.toMatchObject({ name: 'SoapFault', code: 'Receiver' });
    await operations.note!({ text: TEXT });
    await expect
      .poll(async () => (await serviceFor(soapVersion).received()).at(-1))
      .toMatchObject({ operation: 'note', text: TEXT });
  });

  it('a message of 500 KB, as text and as bytes', async () => {
    const text = TEXT.repeat(10_000);
    const { operations } = await connect('1.1');
    for (const messageType of ['text', 'bytes'] as const) {
      const reply: any = await operations.echo!({ text }, { jms: { messageType } });
      expect(reply.text === text, `the ${messageType} reply is intact`).toBe(true);
    }
  });

  it('200 calls at once', async () => {
    const { operations } = await connect('1.1');
    const requests = MANY.map((text) => ({ text }));
    expect(await Promise.all(requests.map((request) => operations.echo!(request)))).toEqual(requests);
  });

  it('correlation by message id, or the reason why not', async () => {
    const connecting = connect('1.1', { correlation: 'message-id' });
    if (route.protocol === 'stomp') {
      await expect(connecting).rejects.toMatchObject({
        code: 'UNSUPPORTED',
        message: expect.stringMatching(/message id.*STOMP/s),
      });
    } else {
      expect(await (await connecting).operations.echo!({ text: TEXT })).toEqual({ text: TEXT });
    }
  });
}
