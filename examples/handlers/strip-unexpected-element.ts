import type { SoapHandler } from 'soapjms';

/** For a client whose service puts a diagnostic element in the body of its replies: removes it before decoding. */
export function stripFromReplies(name: string): SoapHandler {
  return {
    handleMessage({ direction, message }) {
      if (direction === 'outbound') return;
      for (const element of message.body.elements(name)) element.remove();
    },
  };
}
