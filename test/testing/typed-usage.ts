// Compiled, never run: each @ts-expect-error fails the compilation if its line is accepted.
import { loadWsdl, SoapFault } from 'soapjms';
import { mockService } from 'soapjms/testing';
import type { OrdersContract } from '../../examples/orders/orders.generated.js';

const wsdl = await loadWsdl<OrdersContract>('orders.wsdl');
const mock = await mockService({
  wsdl,
  replies: {
    getOrder: ({ id }) => ({ id: id + 1n, status: 'accepted', total: 1 }),
    placeOrder: new SoapFault({ code: 'Sender', reason: 'No' }),
  },
});
mock.reply('getOrder', { id: 1, status: 'cancelled', total: '1' }).reply('cancelOrder', () => {});
(await mock.nextRequest('placeOrder')).input.item[0]?.quantity satisfies number | undefined;
for (const request of mock.requests) if (request.operation === 'getOrder') request.input.id satisfies bigint;

// @ts-expect-error
mock.reply('getOrder', { id: 1, status: 'lost', total: '1' });
// @ts-expect-error
mock.requestsTo('getOrdr');
// @ts-expect-error
mock.requestsTo('getOrder')[0]?.input.customer;

const untyped = await mockService({ wsdl: await loadWsdl('any.wsdl') });
untyped.reply('anything', { any: 1 }).reply('other', (input, context) => [input, context.action]);
