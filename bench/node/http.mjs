// The load on both bridges: one keep-alive connection for each caller, on bare sockets so that it takes little CPU.
import { once } from 'node:events';
import { createConnection } from 'node:net';
import { envelopeOf, stamp } from './envelope.mjs';
import { keep } from './handles.mjs';
import { wrongReply } from './order.mjs';

/** Gives the function that sends a request and resolves with the body of its answer. */
function exchangeOn(socket) {
  let received;
  let answer;
  socket.on('error', (error) => answer?.reject(error));
  socket.on('close', () => answer?.reject(new Error('The bridge closed a connection')));
  socket.on('data', (chunk) => {
    received = received ? Buffer.concat([received, chunk]) : chunk;
    const headEnd = received.indexOf('\r\n\r\n');
    if (headEnd < 0) return;
    const head = received.toString('latin1', 0, headEnd);
    const length = /^HTTP\/1.1 200 .*content-length: (\d+)/is.exec(head)?.[1];
    if (length === undefined) answer.reject(new Error(`The bridge answered:\n${received}`));
    else if (received.length >= headEnd + 4 + Number(length)) answer.resolve(received.subarray(headEnd + 4));
  });
  return (request) =>
    new Promise((resolve, reject) => {
      received = undefined;
      answer = { resolve, reject };
      socket.write(request);
    });
}

export function connect({ port }) {
  const sockets = [];
  return keep({
    async newCaller(lines) {
      const socket = createConnection({ host: '127.0.0.1', port, noDelay: true });
      sockets.push(socket);
      await once(socket, 'connect');
      const exchange = exchangeOn(socket);
      const { bytes, idAt } = envelopeOf(lines);
      const head =
        `POST /orders HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nContent-Type: text/xml; charset=UTF-8\r\n` +
        `SOAPAction: "urn:bench:echo"\r\nContent-Length: ${bytes.length}\r\n\r\n`;
      const request = Buffer.concat([Buffer.from(head), bytes]);
      const body = request.subarray(head.length);
      return async () => {
        stamp(body, idAt);
        if (!body.equals(await exchange(request))) throw wrongReply();
      };
    },
    endRun() {
      for (const socket of sockets.splice(0)) socket.destroy();
    },
  });
}
