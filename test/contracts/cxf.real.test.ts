import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createClient, loadWsdl, type ServeOptions, SoapFault, serve } from '../../src/index.js';
import { freePort } from '../../src/testing/brokers/ports.js';
import { xmlDifference } from '../../src/xml/compare.js';
import { sharedBroker, uniqueName } from '../support/brokers.js';
import { runningService, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { DEPOT_WSDL, ITEM } from './support/depot.js';
import { orders } from './support/orders.js';

const ORDERS_WSDL = fileURLToPath(new URL('../../node_modules/.cache/orders/orders.wsdl', import.meta.url));
mkdirSync(dirname(ORDERS_WSDL), { recursive: true });
writeFileSync(ORDERS_WSDL, orders.xml);

const wsdl = await loadWsdl(DEPOT_WSDL);
const TEN_MB = 10 * 1024 * 1024;
const digest = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex');

/** `ITEM` as Java prints the values that it read. */
const IN_JAVA =
  '[9223372036854775807, 18446744073709551615, 12345678901234567890.10, [0.1, 1.0E300, -Infinity, NaN, -0.0], ' +
  '{urn:other}kind, 2024-02-29T18:29:59.123456789Z, PAST_DUE, [1, -2, 3], [1, null, 3], 1.5, {urn:depot}warning]';

function expectItem({ extra, photo, digest, text, ...found }: any) {
  const { extra: sentExtra, photo: sentPhoto, digest: sentDigest, text: sentText, ...sent } = ITEM;
  expect(found).toEqual(sent);
  expect([text, Buffer.from(photo), Buffer.from(digest)]).toEqual([sentText, sentPhoto, sentDigest]);
  expect(xmlDifference(sentExtra.$any, extra.$any)).toBeUndefined();
}

describeWith(['java', 'activemq', 'artemis'], 'CXF with generated classes', () => {
  const peer = usePeer({ wsdls: [DEPOT_WSDL, ORDERS_WSDL], sources: ['../contracts/java'] });

  describe.each(['activemq', 'artemis', 'http'] as const)('over %s', (way) => {
    const broker = way === 'http' ? undefined : sharedBroker(way);
    const newAddress = async () =>
      broker ? `jms:queue:${uniqueName('depot')}` : `http://127.0.0.1:${await freePort()}/depot`;

    async function javaService(port: string, mtom = false) {
      const endpoint = await ourService(port, port === 'Till' ? { total() {} } : echoes, mtom);
      const address = await newAddress();
      const service = runningService<string>(peer, await peer.run('Depots.serve', { ...endpoint, address }));
      const client = await createClient({
        wsdl,
        port: `${port}Port`,
        address,
        broker: broker?.url,
        mtom,
        validate: true,
      });
      onTestFinished(async () => {
        await client.close();
        await service.close();
      });
      return { service, client };
    }

    /** Gives the endpoint for a Java client. */
    async function ourService(port: string, service: ServeOptions['service'], mtom = false) {
      const address = await newAddress();
      const server = await serve({
        wsdl,
        port: `${port}Port`,
        address,
        broker: broker?.url,
        service,
        mtom,
        validate: true,
      });
      onTestFinished(() => server.close());
      // CXF takes its transport from the binding, so over HTTP it reads the contract as we publish it.
      return { wsdl: broker ? DEPOT_WSDL : `${address}?wsdl`, port, address, broker, mtom };
    }

    const echoes = {
      store: (item: unknown) => item,
      inline: (blob: unknown) => blob,
      refer: (to: unknown) => to,
      attach: (file: unknown) => file,
    };

    it('calls it with every kind of value, a header part and a declared fault', async () => {
      const { service, client } = await javaService('Depot');
      const { value, context } = await client.call('store', ITEM, { headers: { trace: { hops: 1 } } });
      expectItem(value);
      expect(context.response.headers).toEqual({ trace: { hops: 2 } });
      expect(await service.received()).toEqual([IN_JAVA]);
      await expect(client.call('store', { ...ITEM, count: -1 })).rejects.toMatchObject({
        reason: 'none left',
        detail: { shortage: { sku: 'A-1', missing: 2n ** 63n - 1n } },
      });
    });

    it('serves it the same', async () => {
      const seen: any[] = [];
      const endpoint = await ourService('Depot', {
        ...echoes,
        store(item, { request, response }) {
          const { hops } = request.headers!.trace as { hops: number };
          seen.push(item);
          if (hops === 2)
            throw new SoapFault({
              code: 'Sender',
              reason: 'full',
              detail: { shortage: { sku: 'B-2', missing: 2n ** 62n } },
            });
          response.headers = { trace: { hops: hops + 1 } };
          return ITEM;
        },
      });
      expect(await peer.run('Depots.store', endpoint)).toEqual([IN_JAVA, 'hops 2', 'full', `B-2 ${2n ** 62n}`]);
      expect(seen[0]).toMatchObject({
        sku: 'J-1',
        text: 'from Java',
        serial: -(2n ** 63n),
        owner: null,
        readings: [],
        rail: 7,
      });
      expectItem(seen[1]);
    });

    it('speaks RPC/literal both ways', async () => {
      const { client } = await javaService('Till');
      const { value } = await client.call('total', {
        count: 10n ** 18n + 1n,
        price: { currency: 'EUR', $value: '0.10' },
      });
      expect(value).toEqual({ sum: { currency: 'EUR', $value: '100000000000000000.10' } });
      const total = ({ price, count }: any) => ({
        sum: { currency: `${price.currency} ${price.$value}`, $value: String(count) },
      });
      expect(await peer.run('Depots.total', await ourService('Till', { total }))).toBe('9223372036854775807 CHF 0.10');
    });

    const packagings = [
      { kind: 'MTOM', operation: 'inline', key: 'data', mtom: true },
      { kind: 'a swaRef', operation: 'refer', key: 'data', mtom: false },
      { kind: 'a MIME part', operation: 'attach', key: 'file', mtom: false },
    ];
    // All three are one MIME package to a broker, so the second broker gets only the first.
    describe.each(way === 'artemis' ? packagings.slice(0, 1) : packagings)(
      '10 MB as $kind',
      ({ operation, key, mtom }) => {
        it('goes to it and comes back', async () => {
          const { service, client } = await javaService('Depot', mtom);
          const bytes = randomBytes(TEN_MB);
          const { value, message } = await client.call(operation, {
            [key]: bytes,
            ...(key === 'file' && { caption: 'c' }),
          });
          expect([...(await service.received()), digest((value as any)[key])]).toEqual([digest(bytes), digest(bytes)]);
          expect(message!.attachments.map(({ data }) => data.length)).toEqual([TEN_MB]);
        });

        it('comes from it and goes back', async () => {
          let seen: unknown;
          const service: ServeOptions['service'] = {
            ...echoes,
            [operation](value: any, { request }: any) {
              seen = [digest(value[key]), request.attachments.length];
              return value;
            },
          };
          const endpoint = await ourService('Depot', service, mtom);
          const [sent, returned] = await peer.run<string[]>('Depots.transfer', { endpoint, operation, size: TEN_MB });
          expect([seen, returned]).toEqual([[sent, 1], sent]);
        });
      },
    );

    it('serves a contract defined in code to the client that wsdl2java makes of it', async () => {
      const address = await newAddress();
      const seen: unknown[] = [];
      const server = await serve({
        wsdl: orders,
        address,
        broker: broker?.url,
        validate: true,
        service: {
          placeOrder({ lines, speed }, { request }) {
            if (speed === 'fast')
              throw new SoapFault({ code: 'Sender', reason: 'gone', detail: { SoldOut: { sku: lines[0]!.sku } } });
            seen.push(lines, request.headers);
            return { id: 2n ** 60n, due: new Date() };
          },
          cancel: ({ id }) => void seen.push(id),
          ping() {},
        },
      });
      onTestFinished(() => server.close());
      const port = broker ? 'OrdersJmsPort' : 'OrdersHttpPort';
      expect(await peer.run('Shoppers.order', { wsdl: ORDERS_WSDL, port, address, broker })).toEqual(['gone', 'A-1']);
      await expect.poll(() => seen).toEqual([[{ sku: 'A-1', quantity: 2 }], { tenant: 'acme' }, 2n ** 60n]);
    });
  });
});
