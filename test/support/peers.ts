import { afterAll, beforeAll } from 'vitest';
import { type JavaPeer, type PeerOptions, startPeer } from './java-peer.js';

export * from './java-peer.js';
export * from './jms-peer.js';
export * from './soap-peers.js';

/** One JVM for the enclosing `describeWith('java', …)`, usable from its tests and hooks. */
export function usePeer(options?: PeerOptions): JavaPeer {
  let peer: JavaPeer;
  beforeAll(async () => {
    peer = await startPeer(options);
  });
  afterAll(() => peer?.stop());
  return {
    get pid() {
      return peer.pid;
    },
    run: (command, args) => peer.run(command, args),
    log: () => peer.log(),
    stop: () => peer.stop(),
  };
}
