import {
  type ClientOptions,
  createClient,
  type ReliableMessagingOptions,
  reliableMessaging,
  replyOf,
  type ServeOptions,
  SoapFault,
  type SoapMessage,
  serve,
} from 'soapjms';
import { onTestFinished } from 'vitest';
import { headerNames } from '../../../src/features/addressing/headers.js';
import { ADDRESSING_VERSIONS } from '../../../src/features/addressing/versions.js';
import { protocolsOf } from '../../../src/features/reliable/protocol.js';
import { echoWsdl } from '../../support/echo-contract.js';
import { recordingLogger } from '../../support/endpoints.js';

export const RM = 'http://docs.oasis-open.org/ws-rx/wsrm/200702';
export const RM_2005 = 'http://schemas.xmlsoap.org/ws/2005/02/rm';
export const HERE = 'http://127.0.0.1:0/echo';
export const QUICK = { retransmissionInterval: 150, acknowledgementInterval: 10 };
export const wsdl = await echoWsdl();

export const numbered = (count: number, from = 1) => Array.from({ length: count }, (_, index) => String(index + from));

/** A service that lists the texts it has been given. `during` runs inside each operation, before the text is listed. */
export async function reliableService(
  options: ReliableMessagingOptions = {},
  more: ServeOptions<any> & { during?: (text: string, context: any) => unknown } = {},
) {
  const { during, features = [], ...rest } = more;
  const texts: string[] = [];
  const logger = recordingLogger();
  const run = async ({ text }: any, context: any) => {
    await during?.(text, context);
    texts.push(text);
    if (text === 'refuse') throw new SoapFault({ code: 'Sender', reason: 'no', detail: { refused: { text } } });
    return { text };
  };
  const all = [reliableMessaging({ ...QUICK, ...options }), ...features];
  const server = await serve({
    wsdl,
    address: HERE,
    logger,
    service: { echo: run, ping: run },
    features: all,
    ...rest,
  });
  onTestFinished(() => server.close({ timeout: 0 }));
  return { server, texts, logger, address: server.addresses[0] as string };
}

export async function reliableClient(
  address: string,
  options: ReliableMessagingOptions = {},
  { features = [], ...more }: ClientOptions<any> = {},
) {
  const logger = recordingLogger();
  const all = [...features, reliableMessaging({ ...QUICK, ...options })];
  const client = await createClient<any>({ wsdl, address, logger, timeout: 20_000, features: all, ...more });
  onTestFinished(() => client.close({ timeout: 0 }));
  const ping = (text: string, call = {}) => client.operations.ping({ text }, call);
  const echo = async (text: string, call = {}) => (await client.operations.echo({ text }, call)).text;
  return { client, logger, ping, echo };
}

export type Fate = 'pass' | 'drop' | 'drop answer' | 'repeat' | 'delay';

/** Harms a fifth of the messages, by a seeded generator. */
export function aFifth(seed: number): () => Fate {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (['drop', 'drop answer', 'repeat', 'delay'] as const)[Math.floor((state / 2 ** 32) * 20)] ?? 'pass';
  };
}

export interface Passing {
  readonly action: string;
  readonly text: string | undefined;
  readonly xml: string;
}

/** Passes messages from `address` on to `target`, over HTTP or JMS, doing to each what `fateOf` says. */
export async function startRelay(
  target: string,
  fateOf: (message: Passing) => Fate = () => 'pass',
  { address = HERE, broker = undefined as string | undefined } = {},
) {
  const seen: (Passing & { fate: Fate; answer?: string })[] = [];
  const logger = recordingLogger();
  const features = [
    {
      name: 'relay',
      headers: [...headerNames(ADDRESSING_VERSIONS), ...protocolsOf(undefined).flatMap((each) => each.headerNames)],
    },
  ];
  const onward = await createClient({ address: target, broker, logger, features, timeout: 10_000 });

  async function invoke(message: SoapMessage, { action = '', replyExpected }: any) {
    const passing = { action, text: message.payload?.text, xml: String(message) };
    const entry: (typeof seen)[0] = { ...passing, fate: fateOf(passing) };
    const forward = () =>
      (replyExpected ? onward.invoke(passing.xml, { action }) : onward.invokeOneWay(passing.xml, { action })).then(
        (reply) => reply?.message,
        (error) => (error instanceof SoapFault ? replyOf(error)?.message : undefined),
      );
    seen.push(entry);
    if (entry.fate === 'drop') return undefined;
    if (entry.fate === 'delay') await new Promise((resolve) => setTimeout(resolve, 50));
    const [answer] = await Promise.all([forward(), entry.fate === 'repeat' && forward()]);
    entry.answer = answer?.toString();
    return entry.fate === 'drop answer' ? undefined : answer;
  }

  const relay = await serve({
    address,
    broker,
    logger,
    features,
    provider: { mode: 'message', invoke },
    ...(broker && { concurrency: 256 }),
  });
  onTestFinished(async () => {
    await relay.close({ timeout: 0 });
    await onward.close({ timeout: 0 });
  });
  const actions = () => seen.map(({ action }) => action.replace(/.*\//, ''));
  return { address: relay.addresses[0] as string, seen, actions };
}
