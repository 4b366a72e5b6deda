import { expect, it } from 'vitest';
import { freePort } from '../../src/testing/brokers/ports.js';
import { onQueue } from '../support/endpoints.js';
import { doctor, ORDERS_WSDL, scratch, soapjms } from './support.js';

it('names the step that fails before there is a connection', async () => {
  expect(await doctor(scratch().write('a.wsdl', '<html/>'))).toMatchObject({ status: 2, failedStep: 'Contract' });
  expect(await doctor('jms:jndi:Orders', '-b', 'vm://a')).toMatchObject({ status: 2, failedStep: 'Names' });
  const { status, stdout } = await soapjms('doctor', ORDERS_WSDL, '-b', `tcp://127.0.0.1:${await freePort()}`);
  expect(stdout).toMatch(
    /^ok +Contract.*\nok +Names[\s\S]*\nFAIL +Connection.*running.*\n\nThe step that fails: Connection.\n$/,
  );
  expect(status).toBe(3);
});

it('warns that no other process reaches the in-process broker', async () => {
  const { status, steps } = await doctor('jms:queue:a', '-b', 'vm://doctor');
  expect(steps).toContainEqual({ step: 'Peers', result: 'warning', detail: expect.stringContaining('one process') });
  expect(status).toBe(0);
});

it('checks an HTTP service without running it', async () => {
  let runs = 0;
  const provider = { mode: 'message', invoke: () => void runs++ } as const;
  const [address] = (await onQueue().serve({ address: 'http://127.0.0.1:0/a', broker: undefined, provider })).addresses;
  expect(await doctor(address!)).toMatchObject({ status: 0, ok: true });
  expect(runs).toBe(0);
  expect(await doctor(`${address}b`)).toMatchObject({ status: 3, failedStep: 'Round trip' });
  expect(await doctor(`http://127.0.0.1:${await freePort()}/`)).toMatchObject({ status: 3, failedStep: 'Connection' });
  expect(await doctor('jms:queue:a', '-b', `tcp://${new URL(address!).host}`)).toMatchObject({
    failedStep: 'Protocol',
  });
});
