// soapjms as its users get it: the built package, with every option at its default unless the case is about it.
import { setTimeout as delay } from 'node:timers/promises';
import * as soapjms from 'soapjms';
import { get, keep } from './handles.mjs';
import { orderOf, sameOrder, wrongReply } from './order.mjs';

const addressOf = ({ queue, persistent }) => `jms:queue:${queue}?deliveryMode=${persistent ? '' : 'NON_'}PERSISTENT`;

async function commonOptions({ wsdl, broker, extra }) {
  const added = extra && (await (await import('./extras.mjs')).EXTRAS[extra]());
  return { wsdl: await soapjms.loadWsdl(wsdl), broker, ...added };
}

export async function serve(route) {
  const { queue, wait } = route;
  const service = { echo: wait ? (order) => delay(wait, order) : (order) => order };
  return keep(await soapjms.serve({ ...(await commonOptions(route)), address: `jms:queue:${queue}`, service }));
}

export const served = (handle) => get(handle).stats.calls;

export async function connect(route) {
  const options = { ...(await commonOptions(route)), address: addressOf(route) };
  const clients = await Promise.all(Array.from({ length: route.clients ?? 1 }, () => soapjms.createClient(options)));
  let callers = 0;
  let lastId = 0n;
  let sample;
  return keep({
    newCaller(lines) {
      // Callers share their lines, or making thousands of them would count as a cost of calling.
      if (sample?.line.length !== lines) sample = orderOf(lines);
      const order = { ...sample };
      const client = clients[callers++ % clients.length];
      return async () => {
        order.id = ++lastId;
        if (!sameOrder(order, await client.operations.echo(order))) throw wrongReply();
      };
    },
  });
}

export async function bridge(route) {
  const routes = { '/orders': { wsdl: route.wsdl, address: addressOf(route) } };
  await soapjms.startBridge({ listen: route.port, broker: route.broker, routes });
}
