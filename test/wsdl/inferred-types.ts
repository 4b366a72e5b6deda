// Only compiled, by code-first.test.ts.
import { expectTypeOf } from 'vitest';
import { createClient, SoapFault, serve } from '../../src/index.js';
import { orders } from '../contracts/support/orders.js';

const { operations } = await createClient({ wsdl: orders });
const lines = [{ sku: 'A-1', quantity: 1 }];

expectTypeOf(await operations.placeOrder({ lines, speed: 'fast' }, { headers: { tenant: 't' } })).toEqualTypeOf<{
  id: bigint;
  due: string;
}>();
expectTypeOf(operations.cancel({ id: 1 })).resolves.toBeVoid();
await operations.ping();
// @ts-expect-error: not among the enumeration's values
await operations.placeOrder({ lines, speed: 'quick' });
// @ts-expect-error: a required field is missing
await operations.cancel({});
// @ts-expect-error: no such operation
await operations.refund({});

await serve({
  wsdl: orders,
  service: {
    placeOrder(order, context) {
      expectTypeOf(order.lines[0]!.price).toEqualTypeOf<string | null | undefined>();
      expectTypeOf(context.request.headers?.tenant).toEqualTypeOf<string | undefined>();
      if (order.speed === 'fast')
        throw new SoapFault({ code: 'Sender', reason: 'no', detail: { SoldOut: { sku: 'A-1' } } });
      return { id: 1, due: new Date() };
    },
    cancel: ({ id }) => void expectTypeOf(id).toBeBigInt(),
    ping() {},
  },
});
