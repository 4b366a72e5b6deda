import { contextKey, type LogicalHandler } from 'soapjms';

const requestKey = contextKey<string>('cached request');

/** On a client, answers a repeated request without sending it. Faults are not cached. */
export function replyCache(): LogicalHandler {
  const replies = new Map<string, string>();
  return {
    kind: 'logical',
    handleMessage(context) {
      if (context.direction === 'inbound') {
        replies.set(context.get(requestKey) ?? '', String(context.payload));
        return true;
      }
      const request = String(context.payload);
      const reply = replies.get(request);
      context.set(requestKey, request);
      if (reply === undefined) return true;
      context.payload = reply;
      // Turns the message back: it is now the reply.
      return false;
    },
  };
}
