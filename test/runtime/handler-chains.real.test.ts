import { expect, it } from 'vitest';
import { describeOnBroker, uniqueName } from '../support/brokers.js';
import { ECHO_WSDL, jndiAddress, usePeer } from '../support/peers.js';
import { requestFor, type Script, scriptRunner, type Trace } from './scripted-chains.js';

const scripts: Script[] = [
  { operation: 'echo' },
  { operation: 'note' },
  { operation: 'refuse' },
  { operation: 'crash' },
];
for (const side of ['client', 'service']) {
  const request = side === 'client' ? 'out' : 'in';
  const places = [
    ['echo', 'out'],
    ['echo', 'in'],
    ['refuse', 'fault'],
    ['note', request],
  ] as const;
  for (const [operation, event] of places) {
    for (const act of ['false', 'fault', 'error'] as const) {
      for (const name of ['L1', 'L2', 'S1', 'S2']) scripts.push({ operation, at: `${side} ${name}.${event}`, act });
    }
  }
}

const throws = ({ act }: Script) => act === 'fault' || act === 'error';

/** The table in docs/handlers.md: for a script and our trace, what CXF does otherwise. */
const DIFFERENCES: Record<string, (script: Script, ours: Trace) => Partial<Trace> | false | undefined> = {
  'false drops a one-way message': ({ operation, at, act }, { service }) =>
    operation === 'note' &&
    act === 'false' && { service: at?.startsWith('client') ? [] : service.filter((event) => event !== 'run') },
  'a one-way operation runs after close': ({ operation }, { service }) =>
    operation === 'note' &&
    service.includes('run') && { service: [...service.filter((event) => event !== 'run'), 'run'] },
  "a one-way caller does not hear of its handler's fault": ({ operation, at, act }) =>
    operation === 'note' && act === 'fault' && at?.startsWith('client') && { outcome: 'sent' },
  'a logical handler that turns a call back without a new payload fails it': ({ operation, at, act }) =>
    operation === 'echo' && act === 'false' && /^client L\d\.out/.test(at ?? '') && { outcome: 'failed' },
  "nothing is closed after a client's handleFault throws": (script, { client }) =>
    throws(script) &&
    /^client .*fault/.test(script.at ?? '') && { client: client.filter((event) => !event.endsWith('close')) },
  'a throw on the way out of a service leaves the client without a fault': (script, { client }) =>
    throws(script) &&
    /^service (.*out|L.*fault)/.test(script.at ?? '') && { client: client.filter((event) => event.endsWith('out')) },
  'false from a logical handleFault does not stop the SOAP handlers': ({ at, act }, { service }) =>
    act === 'false' &&
    /^service L.*fault/.test(at ?? '') && { service: service.toSpliced(-4, 0, 'S1.fault', 'S2.fault') },
};

describeOnBroker('activemq', 'the same scripted handler chains on CXF', (broker) => {
  const peer = usePeer({ sources: ['handlers'] });

  it('give the same traces and outcomes, but for the documented differences', async () => {
    const theirs = await peer.run<Trace[]>('Chains.run', {
      wsdl: ECHO_WSDL,
      address: jndiAddress(broker, uniqueName('chains'), { receiveTimeout: 20_000 }),
      barrier: requestFor('echo'),
      scripts: scripts.map((script) => ({
        ...script,
        request: requestFor(script.operation),
        oneWay: script.operation === 'note',
      })),
    });
    const run = await scriptRunner();
    const differing = new Map<string, number>();
    for (const [index, script] of scripts.entries()) {
      const { client, service, outcome } = await run(script);
      let expected: Trace = { client, service, outcome };
      for (const [name, inCxf] of Object.entries(DIFFERENCES)) {
        const changed = inCxf(script, expected);
        if (changed) differing.set(name, (differing.get(name) ?? 0) + 1);
        expected = { ...expected, ...changed };
      }
      expect(theirs[index], JSON.stringify(script)).toEqual(expected);
    }
    expect([...differing.keys()].sort()).toEqual(Object.keys(DIFFERENCES).sort());
  }, 180_000);
});
