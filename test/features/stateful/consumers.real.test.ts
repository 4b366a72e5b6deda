import { statefulService } from 'soapjms';
import { expect, it } from 'vitest';
import { describeOnBroker } from '../../support/brokers.js';
import { echoWsdl } from '../../support/echo-contract.js';
import { onQueue } from '../../support/endpoints.js';

const wsdl = await echoWsdl();

describeOnBroker('activemq', 'Two stateful services on one queue', (broker) => {
  /** Opens sessions through the shared queue until both instances have one, and gives what ten calls to each answer. */
  async function sessions(setUp: (shared: string, name: string) => { reference?: string; serving?: object }) {
    const queue = onQueue(broker.url);
    for (const name of ['a', 'b']) {
      const { reference, serving } = setUp(queue.address, name);
      const objects = statefulService<any>({ address: reference });
      const session = { echo: () => ({ text: name }) };
      objects.fallback = {
        echo: ({ text }: any) => ({ text: text === 'open' ? String(objects.export(session)) : 'lost' }),
      };
      await queue.serve({ wsdl, service: objects, ...serving });
    }
    const entrance = await queue.client({ wsdl, jms: { deliveryMode: 'NON_PERSISTENT' } });
    const references = new Set<string>();
    while (references.size < 2) references.add((await entrance.operations.echo({ text: 'open' })).text);
    const answers = [];
    // In turn: together, the two callers could keep step with the broker's round robin, and each reach its own instance.
    for (const endpointReference of references) {
      const { operations } = await queue.client({ wsdl, address: undefined, endpointReference });
      const replies = await Promise.all(Array.from({ length: 10 }, () => operations.echo({ text: '' })));
      answers.push([...new Set(replies.map(({ text }: any) => text))].sort().join());
    }
    return answers.sort();
  }

  it('keep their callers with a queue of their own each', async () => {
    expect(await sessions((shared, name) => ({ serving: { address: [`${shared}.${name}`, shared] } }))).toEqual([
      'a',
      'b',
    ]);
  });

  it('keep their callers with a selector each', async () => {
    const answers = await sessions((shared, name) => ({
      reference: `${shared}?targetService=${name}`,
      serving: { jms: { messageSelector: `SOAPJMS_targetService IS NULL OR SOAPJMS_targetService = '${name}'` } },
    }));
    expect(answers).toEqual(['a', 'b']);
  });

  it('lose calls to one another with neither', async () => {
    expect(await sessions(() => ({}))).toEqual(['a,lost', 'b,lost']);
  });
});
