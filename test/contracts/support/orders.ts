import { defineService } from '../../../src/wsdl/code-first/define.js';
import { type XsType, xs } from '../../../src/wsdl/code-first/xs.js';

interface Category {
  name: string;
  parent?: Category;
}

const Category: XsType<Category, Category, 'required'> = xs.object(
  { name: xs.string, parent: xs.optional(xs.lazy(() => Category)) },
  { name: 'Category' },
);

const Line = xs.object(
  {
    sku: xs.attribute(xs.restrict(xs.token, { pattern: '[A-Z]-\\d+' })),
    quantity: xs.documented(xs.restrict(xs.int, { minInclusive: 1 }), 'Pieces, not <packs> &amp; crates.'),
    price: xs.optional(xs.nullable(xs.decimal)),
    category: xs.optional(Category),
  },
  { name: 'Line' },
);

export const orders = defineService({
  name: 'Orders',
  namespace: 'urn:shop',
  ports: { jms: 'jms:queue:orders?priority=5&timeToLive=60000', http: 'http://localhost:8080/orders' },
  operations: {
    placeOrder: {
      documentation: 'Places an order.',
      input: { lines: xs.array(Line, { min: 1 }), speed: xs.enumeration(['slow', 'fast'], { name: 'Speed' }) },
      output: { id: xs.long, due: xs.dateTime },
      requestHeaders: { tenant: xs.string },
      faults: { SoldOut: { sku: xs.string } },
    },
    cancel: { input: { id: xs.long } },
    ping: { input: {}, output: {} },
  },
});
