import { expect, it } from 'vitest';
import { onQueue } from '../support/endpoints.js';
import { overHttp, type Script, scriptRunner } from './scripted-chains.js';

const OUT = 'L1.out L2.out S1.out S2.out';
const IN = 'S2.in S1.in L2.in L1.in';

it.each<[Script['operation'], string | undefined, Script['act'], string, string]>([
  ['echo', undefined, undefined, `${OUT} S2.in S1.in L2.in L1.in S2.close S1.close L2.close L1.close`, 'echoResponse'],
  ['echo', 'client S1.out', 'false', 'L1.out L2.out S1.out L2.in L1.in S1.close L2.close L1.close', 'echo'],
  ['echo', 'client S1.out', 'fault', 'L1.out L2.out S1.out L2.fault L1.fault S1.close L2.close L1.close', 'Sender'],
  ['echo', 'client L2.out', 'error', 'L1.out L2.out L2.close L1.close', 'HANDLER_FAILED'],
  ['echo', 'client S1.in', 'false', `${OUT} S2.in S1.in S2.close S1.close L2.close L1.close`, 'echoResponse'],
  ['refuse', 'client S2.fault', 'false', `${OUT} S2.fault S2.close S1.close L2.close L1.close`, 'Receiver'],
  ['note', 'client L2.out', 'false', 'L1.out L2.out L2.close L1.close', 'sent'],
  ['note', 'client L2.out', 'fault', 'L1.out L2.out L2.close L1.close', 'Sender'],
  ['echo', 'service L2.in', 'false', 'S2.in S1.in L2.in S1.out S2.out L2.close S1.close S2.close', 'echo'],
  ['echo', 'service L2.in', 'fault', 'S2.in S1.in L2.in S1.fault S2.fault L2.close S1.close S2.close', 'Sender'],
  ['echo', 'service S1.in', 'error', 'S2.in S1.in S1.close S2.close', 'Receiver'],
  ['echo', 'service L1.out', 'fault', `${IN} run L1.out L1.close L2.close S1.close S2.close`, 'Sender'],
  ['crash', 'service L2.fault', 'fault', `${IN} run L1.fault L2.fault L1.close L2.close S1.close S2.close`, 'Sender'],
  ['note', 'service S1.in', 'false', 'S2.in S1.in run S1.close S2.close', 'sent'],
  ['note', 'service S1.in', 'fault', 'S2.in S1.in S1.close S2.close', 'sent'],
])('%s, where %s gives %s', async (operation, at, act, events, result) => {
  const trace = await (await scriptRunner())({ operation, at, act });
  expect(trace[at?.startsWith('service') ? 'service' : 'client'].join(' ')).toBe(events);
  expect(trace.error?.code ?? trace.outcome).toBe(result);
});

it("gives the caller its handler's error as the cause", async () => {
  const { error } = await (await scriptRunner())({ operation: 'echo', at: 'client L1.out', act: 'error' });
  expect(error.cause).toEqual(new Error('scripted'));
});

it('dead-letters a one-way message that a handler refuses', async () => {
  const site = onQueue();
  await (await scriptRunner(site))({ operation: 'note', at: 'service S2.in', act: 'fault' });
  expect(site.logger.lines.map(({ fields }) => fields.queue)).toContain(`DLQ.${site.queue}`);
});

it('runs every script over HTTP as on a queue', async () => {
  const [onJms, onHttp] = [await scriptRunner(), await scriptRunner(overHttp())];
  const resultOf = ({ client, service, outcome, error }: any) => ({ client, service, result: error?.code ?? outcome });
  for (const operation of ['echo', 'note', 'refuse', 'crash'] as const) {
    const plain = await onJms({ operation });
    const places = (['client', 'service'] as const).flatMap((side) => plain[side].map((event) => `${side} ${event}`));
    for (const at of places.filter((place) => /[SL]1\.(in|out|fault)/.test(place))) {
      for (const act of ['false', 'fault', 'error'] as const) {
        const expected = resultOf(await onJms({ operation, at, act }));
        // Only HTTP can tell the sender of a one-way request that the service has failed.
        if (operation === 'note' && at.startsWith('service') && act !== 'false')
          expected.result = act === 'fault' ? 'Sender' : 'Receiver';
        expect(resultOf(await onHttp({ operation, at, act })), `${operation}: ${at} ${act}`).toEqual(expected);
      }
    }
  }
});
