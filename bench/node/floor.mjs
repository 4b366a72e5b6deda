// The same messages on the bare drivers, with no XML and no SOAP: what the broker and the protocol allow.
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

export async function connect({ broker, queue, persistent }) {
  const destination = { kind: 'queue', name: queue };
  const waiting = new Map();
  const { connection, replies } = await open(broker, async (connection) => ({
    connection,
    replies: await connection.consumeTemporary(({ correlationId, body }) => waiting.get(correlationId)(body)),
  }));
  let lastCall = 0;
  return keep({
    newCaller(lines) {
      const { bytes: body, idAt } = envelopeOf(lines);
      return async () => {
        const correlationId = `call-${++lastCall}`;
        stamp(body, idAt);
        const reply = await new Promise((resolve, reject) => {
          waiting.set(correlationId, resolve);
          send(connection, destination, { body, correlationId, persistent }, replies.destination).catch(reject);
        });
        waiting.delete(correlationId);
        if (!body.equals(reply)) throw wrongReply();
      };
    },
  });
}
