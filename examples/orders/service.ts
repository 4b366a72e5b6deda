// An orders service. Run it by itself with: soapjms serve examples/orders/service.ts --broker tcp://localhost:61616
import { loadWsdl, type ServeOptions, SoapFault } from 'soapjms';
import type { Item, Order, OrdersContract } from './orders.generated.js';

export const wsdl = await loadWsdl<OrdersContract>(new URL('orders.wsdl', import.meta.url));

const shelf = new Map([
  ['SENCHA', { cents: 850, available: 40 }],
  ['TEAPOT', { cents: 3200, available: 2 }],
]);
const orders = new Map<bigint, Order>();

function centsFor({ sku, quantity }: Item): number {
  const { cents, available } = shelf.get(sku) ?? { cents: 0, available: 0 };
  if (quantity <= available) return cents * quantity;
  throw new SoapFault({ code: 'Sender', reason: `Not enough of ${sku}.`, detail: { outOfStock: { sku, available } } });
}

export default {
  wsdl,
  validate: true,
  service: {
    placeOrder({ item: items }) {
      const cents = items.reduce((sum, item) => sum + centsFor(item), 0);
      const order: Order = { id: BigInt(1001 + orders.size), status: 'accepted', total: (cents / 100).toFixed(2) };
      orders.set(order.id, order);
      return order;
    },

    getOrder({ id }) {
      const order = orders.get(id);
      if (order === undefined) throw new SoapFault({ code: 'Sender', reason: `There is no order ${id}.` });
      return order;
    },

    cancelOrder({ id }) {
      const order = orders.get(id);
      if (order !== undefined) order.status = 'cancelled';
    },
  },
} satisfies ServeOptions<OrdersContract>;
