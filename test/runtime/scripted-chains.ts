import { loadWsdl, SoapFault } from 'soapjms';
import { httpClient, serveHttp } from '../http/support.js';
import { envelope } from '../jms/raw-jms.js';
import { onQueue } from '../support/endpoints.js';
import { ECHO_NAMESPACE, ECHO_WSDL } from '../support/soap-peers.js';

/** When the trace of `operation` reaches `at`, such as "client L1.out", that handler does `act`. */
export interface Script {
  operation: 'echo' | 'note' | 'refuse' | 'crash';
  at?: string;
  act?: 'false' | 'fault' | 'error';
}

export interface Trace {
  client: string[];
  service: string[];
  /** The name of the reply's payload, "sent" or "failed". */
  outcome: string;
  error?: any;
}

export const requestFor = (operation: string) =>
  envelope(`<${operation} xmlns="${ECHO_NAMESPACE}"><text>t</text></${operation}>`);

/** A service and its clients on loopback HTTP, which has no queue settings. */
export function overHttp(): Parameters<typeof scriptRunner>[0] {
  let address: string;
  return {
    async serve({ concurrency: _concurrency, retry: _retry, ...options } = {}) {
      const { server, url } = await serveHttp(options);
      address = url;
      return server;
    },
    client: (options) => httpClient(address, options),
  };
}

/** Runs scripts on a client and a service that both have the chain S1, L1, S2, L2, where L is logical. */
export async function scriptRunner(site: Pick<ReturnType<typeof onQueue>, 'serve' | 'client'> = onQueue()) {
  let script: Script;
  let trace: Trace;
  let atBarrier = false;

  function note(side: 'client' | 'service', event: string) {
    if (side === 'service' && atBarrier) return true;
    trace[side].push(event);
    if (`${side} ${event}` !== script.at) return true;
    if (script.act === 'fault') throw new SoapFault({ code: 'Sender', reason: 'scripted' });
    if (script.act === 'error') throw new Error('scripted');
    return false;
  }

  const handlers = ['S1', 'L1', 'S2', 'L2'].map((name): any => ({
    kind: name.startsWith('L') ? 'logical' : 'soap',
    handleMessage: async ({ side, direction }: any) => note(side, `${name}.${direction.replace('bound', '')}`),
    handleFault: ({ side }: any) => note(side, `${name}.fault`),
    close: ({ side }: any) => note(side, `${name}.close`),
  }));
  const run = (input: unknown) => (note('service', 'run'), input);
  const fail = (error: Error) => () => (run(0), Promise.reject(error));
  const wsdl = await loadWsdl<any>(ECHO_WSDL);
  await site.serve({
    wsdl,
    port: 'Soap11',
    handlers,
    concurrency: 1,
    retry: { maxAttempts: 1 },
    // The service runs one request at a time, so when it takes the barrier it has finished with the one before.
    interceptors: [{ in: ({ transportHeaders }) => (atBarrier = 'barrier' in transportHeaders) }],
    service: {
      echo: run,
      note: run,
      refuse: fail(new SoapFault({ code: 'Receiver', reason: 'refused' })),
      crash: fail(new Error('crash')),
    },
  });
  const client = await site.client({ wsdl, port: 'Soap11', handlers });
  const barrier = await site.client({ wsdl, port: 'Soap11', transportHeaders: { barrier: 'yes' } });

  return async (next: Script): Promise<Trace> => {
    script = next;
    trace = { client: [], service: [], outcome: 'failed' };
    const request = requestFor(next.operation);
    try {
      if (next.operation === 'note') trace.outcome = await client.invokeOneWay(request).then(() => 'sent');
      else trace.outcome = (await client.invoke(request)).message.payload!.localName;
    } catch (error) {
      trace.error = error;
    }
    await barrier.invoke(requestFor('echo'));
    return trace;
  };
}
