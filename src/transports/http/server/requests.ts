import type { ServerResponse } from 'node:http';
import type { Cancellation } from '../../../common/cancellation.js';
import { SoapJmsError } from '../../../errors.js';
import { InFlight } from '../../../runtime/in-flight.js';

/** The requests that a server is working on. One counts until its work has ended and its response has left. */
export class OpenRequests {
  draining = false;
  readonly #inFlight = new InFlight();

  get size(): number {
    return this.#inFlight.size;
  }

  /** Cancels the work if the caller hangs up. Returns the function to call when the work has ended. */
  add(response: ServerResponse, cancellation: Cancellation): () => void {
    let remaining = 2;
    const end = (): void => {
      if (--remaining === 0) this.#inFlight.delete(cancellation);
    };
    const onClose = (): void => {
      if (!response.writableEnded) cancellation.cancel(new SoapJmsError('ABORTED', 'The caller hung up.'));
      end();
    };
    this.#inFlight.add(cancellation);
    if (response.destroyed) {
      onClose();
    } else if (response.socket) {
      response.on('close', onClose);
    } else {
      // A pipelined response that still waits for its turn is never told of a hang-up.
      const { socket } = response.req;
      const once = (): void => {
        socket.off('close', once);
        response.off('close', once);
        onClose();
      };
      socket.setMaxListeners(0).on('close', once);
      response.on('close', once);
    }
    return end;
  }

  drain(timeout: number): Promise<void> {
    this.draining = true;
    return this.#inFlight.drain(timeout);
  }
}
