import { join } from 'node:path';
import { asInvalidReply } from '../../runtime/endpoint.js';
import type { SoapFault } from '../../soap/fault.js';
import { SoapMessage } from '../../soap/message.js';
import type { Operation } from '../../wsdl/port.js';
import { faultDetailToJson, valuesToJson } from '../../wsdl/values.js';
import { declareUtf8 } from '../../xml/decode.js';
import { XmlElement } from '../../xml/element.js';
import { prettyXml } from '../../xml/pretty.js';
import { count, type Io, note, print, printJson } from '../io.js';
import type { CallFlags } from './flags.js';
import type { Request } from './request.js';

export async function printReply(
  reply: SoapMessage,
  operation: Operation | undefined,
  flags: CallFlags,
  io: Io,
): Promise<void> {
  const asJson = outputOf(flags) === 'json';
  const codec = asJson || flags.validate ? operation?.output : undefined;
  try {
    const values = codec?.read(reply, { validate: flags.validate ?? false, mtom: false });
    if (!asJson) printXml(reply, flags, io);
    else if (codec && values) printJson(io, valuesToJson(codec, values).body);
    else printJson(io, plainView(reply.body));
  } catch (error) {
    throw asInvalidReply(error);
  }
  await keepAttachments(reply, flags, io, asJson && codec !== undefined);
}

/** `reply` is absent for a fault that was raised on this side, as for a header that we do not understand. */
export async function printFault(
  fault: SoapFault,
  reply: SoapMessage | undefined,
  { operation, message }: Request,
  flags: CallFlags,
  io: Io,
): Promise<void> {
  if (reply) await keepAttachments(reply, flags, io, false);
  if (outputOf(flags) !== 'json') return printXml(reply ?? SoapMessage.fromFault(fault, message.version), flags, io);
  const received = reply?.fault ?? fault;
  const { code, subcodes, reason, role, node } = received;
  const detail = operation ? faultDetailToJson(operation, received) : plainDetail(received);
  printJson(io, { fault: { code, subcodes, reason, role, node, detail } });
}

function outputOf({ output, json, data }: CallFlags): NonNullable<CallFlags['output']> {
  return output ?? (json !== undefined || data === undefined ? 'json' : 'envelope');
}

/** A terminal gets it indented, and a pipe gets it as it came. */
function printXml(reply: SoapMessage, flags: CallFlags, io: Io): void {
  const documents = outputOf(flags) === 'payload' ? reply.body.elements().map(String) : [declareUtf8(String(reply))];
  for (const xml of documents) print(io, io.stdout.isTTY && xml !== '' ? prettyXml(xml) : xml);
}

/** The children of `parent` by local name. Every value is text, so that no digit is lost. */
function plainView(parent: XmlElement): unknown {
  return parent.elements().length === 0 ? {} : parent.toObject()[parent.localName];
}

function plainDetail({ detail }: SoapFault): unknown {
  if (detail === undefined || typeof detail === 'string') return detail;
  const entries = [detail].flat().filter((entry) => entry instanceof XmlElement);
  return plainView(
    new XmlElement(
      'detail',
      entries.map((entry) => entry.clone()),
    ),
  );
}

async function keepAttachments({ attachments }: SoapMessage, flags: CallFlags, io: Io, shown: boolean): Promise<void> {
  const folder = flags.saveAttachments;
  if (attachments.length === 0 || (folder === undefined && shown)) return;
  if (folder === undefined)
    return note(io, `The reply has ${count(attachments.length, 'attachment')}, which --save-attachments FOLDER keeps.`);
  const { writeOutput } = await import('../output-file.js');
  for (const [index, { contentId, contentType, data }] of attachments.entries()) {
    // The peer chose the content id, so it cannot be trusted as a path.
    const path = join(folder, `${index + 1}-${contentId.replace(/[^\w.-]/g, '_').slice(0, 100)}`);
    await writeOutput('--save-attachments', path, data);
    note(io, `Saved ${path} (${contentType}, ${count(data.length, 'byte')}).`);
  }
}
