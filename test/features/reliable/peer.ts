import { SoapMessage } from 'soapjms';
import { addressed, postEnvelope, WSA } from '../addressing/support.js';
import { RM } from './support.js';

/** A source that a test drives message by message. */
export function scriptedSource(url: string, { rm = RM, soap = '1.1' as '1.1' | '1.2', headers = {} } = {}) {
  async function send(action: string, blocks: string, body = '', messageId = `urn:uuid:${crypto.randomUUID()}`) {
    const all = `<a:Action>${action}</a:Action><a:MessageID>${messageId}</a:MessageID>${blocks}`;
    const xml = addressed(all, { body, soap }).replace('<s:Envelope', `$& xmlns:r="${rm}"`);
    const { text, status } = await postEnvelope(url, xml, headers);
    const message = text ? SoapMessage.from(text) : undefined;
    const ranges = message?.header(`{${rm}}SequenceAcknowledgement`)?.elements(`{${rm}}AcknowledgementRange`);
    const code =
      message?.fault?.subcodes[0] ?? message?.header(`{${rm}}SequenceFault`)?.element()?.text ?? message?.fault?.code;
    return {
      status,
      text,
      message,
      acknowledged: ranges?.map((range) => `${range.attribute('Lower')}-${range.attribute('Upper')}`).join(),
      fault: code?.replace(/.*[}:]/, ''),
    };
  }

  const create = ({ acksTo = `${WSA}/anonymous`, more = '', messageId = undefined as string | undefined } = {}) =>
    send(
      `${rm}/CreateSequence`,
      '',
      `<r:CreateSequence><r:AcksTo><a:Address>${acksTo}</a:Address></r:AcksTo>${more}</r:CreateSequence>`,
      messageId,
    );

  function sequence(id: string) {
    const identifier = `<r:Identifier>${id}</r:Identifier>`;
    const place = (number: number | string, last = '') =>
      `<r:Sequence s:mustUnderstand="1">${identifier}<r:MessageNumber>${number}</r:MessageNumber>${last}</r:Sequence>`;
    const call =
      (name: string) =>
      (number: number | string, { blocks = '', text = String(number), last = false } = {}) =>
        send(
          name,
          place(number, last ? '<r:LastMessage/>' : '') + blocks,
          `<${name} xmlns="urn:echo"><text>${text}</text></${name}>`,
        );
    const command = (name: string) => () => send(`${rm}/${name}`, '', `<r:${name}>${identifier}</r:${name}>`);
    const askHeader = `<r:AckRequested>${identifier}</r:AckRequested>`;
    return {
      id,
      ping: call('ping'),
      echo: call('echo'),
      close: command('CloseSequence'),
      terminate: command('TerminateSequence'),
      askHeader,
      ask: () => send(`${rm}/AckRequested`, askHeader),
    };
  }

  const open = async (options?: Parameters<typeof create>[0]) =>
    sequence((await create(options)).message?.payload?.element()?.text as string);
  return { send, create, open, sequence };
}

export const OFFER = '<r:Offer><r:Identifier>urn:offer</r:Identifier></r:Offer>';

export const acknowledging = (upper: number) =>
  `<r:SequenceAcknowledgement><r:Identifier>urn:offer</r:Identifier><r:AcknowledgementRange Lower="1" Upper="${upper}"/></r:SequenceAcknowledgement>`;
