// The same messages on the bare drivers, with no XML and no SOAP: what the broker and the protocol allow.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSocketServer } from 'node:net';
import { defaultLogger } from '../../build/common/logger.js';
import { BrokerLink } from '../../build/drivers/link.js';
import { sendWhenWritable } from '../../build/drivers/send.js';
import { resolveLimits } from '../../build/limits.js';
import { envelopeOf, stamp } from './envelope.mjs';
import { keep } from './handles.mjs';
import { wrongReply } from './order.mjs';

const PREFETCH = 1000;
const PROPERTIES = Object.freeze({
  SOAPJMS_bindingVersion: '1.0',
  SOAPJMS_contentType: 'text/xml; charset=UTF-8',
  SOAPJMS_requestURI: 'jms:queue:bench',
  SOAPJMS_soapAction: 'urn:bench:echo',
});

async function open(broker, setUp) {
  const link = new BrokerLink({ broker, limits: resolveLimits(), logger: defaultLogger, waitForBroker: false, setUp });
  await link.start();
  return link.current;
}

function send(connection, destination, { body, correlationId, persistent }, replyTo) {
  const message = { body, correlationId, replyTo, persistent, priority: 4, expiration: 0, properties: PROPERTIES };
  return sendWhenWritable(connection, destination, message, persistent);
}

export async function serve({ broker, queue }) {
  await open(broker, (connection) =>
    connection.consume({ destination: { kind: 'queue', name: queue }, prefetch: PREFETCH }, async (delivery) => {
      const { message } = delivery;
      const mustWait = message.persistent || connection.whenWritable(message.replyTo);
      const sending = send(connection, message.replyTo, message);
      if (mustWait) await sending;
      delivery.ack();
    }),
  );
}

/** Gives the function that sends a request's bytes and resolves with the reply's. */
async function requester({ broker, queue, persistent }) {
  const destination = { kind: 'queue', name: queue };
  const waiting = new Map();
  const deliver = ({ correlationId, body }) => {
    waiting.get(correlationId)(body);
    waiting.delete(correlationId);
  };
  const { connection, replies } = await open(broker, async (connection) => ({
    connection,
    replies: await connection.consumeTemporary(deliver),
  }));
  let lastCall = 0;
  return (body) =>
    new Promise((resolve, reject) => {
      const correlationId = `call-${++lastCall}`;
      waiting.set(correlationId, resolve);
      send(connection, destination, { body, correlationId, persistent }, replies.destination).catch(reject);
    });
}

export async function connect(route) {
  const request = await requester(route);
  return keep({
    newCaller(lines) {
      const { bytes: body, idAt } = envelopeOf(lines);
      return async () => {
        stamp(body, idAt);
        if (!body.equals(await request(body))) throw wrongReply();
      };
    },
  });
}

/** The least that a bridge on Node's HTTP server can do: no route, check, limit, timeout or metric. */
export async function bridge(route) {
  const request = await requester(route);
  const server = createServer((incoming, response) => {
    const chunks = [];
    incoming.on('data', (chunk) => chunks.push(chunk));
    incoming.on('end', async () => {
      const reply = await request(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
      response.writeHead(200, { 'content-type': PROPERTIES.SOAPJMS_contentType, 'content-length': reply.length });
      response.end(reply);
    });
  });
  await once(server.listen(route.port, '127.0.0.1'), 'listening');
}

/** Less still, and no real HTTP: it takes each read for one request, and looks only for the end of its head. */
export async function bridgeOnSockets(route) {
  const request = await requester(route);
  const server = createSocketServer({ noDelay: true }, (socket) => {
    socket.on('error', () => socket.destroy());
    socket.on('data', async (chunk) => {
      const reply = await request(chunk.subarray(chunk.indexOf('\r\n\r\n') + 4));
      socket.write(Buffer.concat([Buffer.from(`HTTP/1.1 200 OK\r\ncontent-length: ${reply.length}\r\n\r\n`), reply]));
    });
  });
  await once(server.listen(route.port, '127.0.0.1'), 'listening');
}
