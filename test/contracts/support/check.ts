import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { hasCode, messageOf, SoapJmsError } from '../../../src/errors.js';
import { SoapMessage } from '../../../src/soap/message.js';
import type { MessageLayout } from '../../../src/wsdl/layout.js';
import { type LoadWsdlOptions, loadWsdl } from '../../../src/wsdl/load.js';
import type { MessageCodec } from '../../../src/wsdl/port.js';
import { sampleMessage, sampleValues, valuesFromJson, valuesToJson } from '../../../src/wsdl/values.js';
import type { Wsdl } from '../../../src/wsdl/wsdl.js';
import { xmlDifference } from '../../../src/xml/compare.js';
import { XmlElement } from '../../../src/xml/element.js';
import { overTheWire } from './wire.js';
import { type Instance, xmllint } from './xmllint.js';

/** An outcome that starts with "FAILED" is a flaw of ours. The others describe the contract or the message. */
export interface Finding {
  readonly kind: 'contracts' | 'ports' | 'samples' | 'messages' | 'types';
  readonly outcome: string;
  readonly subject: string;
  readonly detail?: string;
}

interface Direction {
  readonly label: string;
  readonly codec: MessageCodec;
}

/** A message that awaits xmllint's verdict. */
interface Pending {
  readonly instances: readonly Instance[];
  settle(complaint: string | undefined, schemaProblem: string | undefined): void;
}

const LENIENT = { validate: false, mtom: false };
const STRICT = { validate: true, mtom: false };

/** Checks one contract, and the SOAP messages that lie beside it. Never uses the network. */
export class ContractCheck {
  readonly findings: Finding[] = [];
  wsdl: Wsdl | undefined;
  readonly #file: string;
  readonly #pending: Pending[] = [];

  constructor(file: string) {
    this.#file = file;
  }

  async run(scratch: string, catalog?: LoadWsdlOptions['catalog']): Promise<this> {
    try {
      this.wsdl = await loadWsdl(this.#file, { network: false, catalog });
    } catch (error) {
      this.#noteError('contracts', '', error);
      return this;
    }
    const [lost] = this.wsdl.failedImports;
    this.#note('contracts', lost ? 'loaded without an import' : 'loaded', '', lost?.message);
    const directions = this.#directions(this.wsdl);
    for (const direction of directions) this.#checkSample(direction);
    for (const file of messagesBeside(this.#file)) this.#checkMessage(file, directions);
    const verdict = xmllint(
      this.wsdl,
      this.#pending.flatMap(({ instances }) => instances),
      scratch,
    );
    for (const { instances, settle } of this.#pending) {
      if (typeof verdict === 'string') settle(undefined, verdict);
      else settle(verdict.splice(0, instances.length).filter(Boolean).join('\n') || undefined, undefined);
    }
    return this;
  }

  #directions(wsdl: Wsdl): Direction[] {
    const bindings = new Set<string>();
    return wsdl.ports.flatMap(({ id, problem }) => {
      this.#note('ports', problem ? 'refused with the cause' : 'usable', id, problem);
      const port = problem ? undefined : wsdl.port(id);
      if (!port || bindings.has(port.binding)) return [];
      bindings.add(port.binding);
      return [...port.operations.values()].flatMap(({ name, input, output }) => [
        { label: `${id} ${name} input`, codec: input },
        ...(output ? [{ label: `${id} ${name} output`, codec: output }] : []),
      ]);
    });
  }

  #checkSample({ label, codec }: Direction): void {
    try {
      const sample = overTheWire(sampleMessage(codec));
      const json = JSON.parse(JSON.stringify(valuesToJson(codec, sampleValues(codec))));
      const difference =
        partsDifference(codec, sample, codec.write(codec.read(sample, STRICT), LENIENT)) ??
        partsDifference(codec, sample, codec.write(valuesFromJson(codec, json), LENIENT));
      if (difference) this.#note('samples', 'FAILED to read back the same', label, difference);
      else if (codec.layout.encoded)
        this.#note('samples', 'read back the same (SOAP encoding has no schema check)', label);
      else {
        const settle: Pending['settle'] = (complaint, schemaProblem) => {
          if (schemaProblem)
            this.#note('samples', 'read back the same (xmllint refuses the schema)', label, schemaProblem);
          // XML Schema lets xsi:type stand in for a declaration under a strict wildcard. The JDK does too, and libxml2 does not.
          else if (complaint?.split('\n').every((line) => /anything': .* demanded by the strict wildcard/.test(line)))
            this.#note(
              'samples',
              'read back the same (xmllint takes no xsi:type for a strict wildcard)',
              label,
              complaint,
            );
          else this.#note('samples', complaint ? 'FAILED xmllint' : 'valid by xmllint', label, complaint);
        };
        this.#pending.push({ instances: instancesOf(codec.layout, sample), settle });
      }
    } catch (error) {
      this.#noteError('samples', label, error);
    }
  }

  #checkMessage(file: string, directions: readonly Direction[]): void {
    const note = (outcome: string, detail?: string) =>
      this.findings.push({ kind: 'messages', outcome, subject: file, detail });
    let message: SoapMessage;
    try {
      message = SoapMessage.parse({ body: readFileSync(file), contentType: undefined });
      message.check();
    } catch (error) {
      note('not a well-formed SOAP message', messageOf(error));
      return;
    }
    const candidates = directions.map(({ codec }) => codec).filter((codec) => fits(codec, message));
    const codec = candidates.find((each) => !roundTrip(each, message)) ?? candidates[0];
    if (!codec) {
      note(message.isFault ? 'a fault' : 'not a message of the contract', message.payloadName);
      return;
    }
    const settle: Pending['settle'] = (complaint, schemaProblem) => {
      const difference = roundTrip(codec, message);
      if (complaint) note('invalid by xmllint', complaint);
      else if (!difference) note('written again the same');
      else if (codec.layout.encoded) note(...encodedOutcome(codec, message));
      else if (schemaProblem) note('xmllint refuses the schema', schemaProblem);
      else note('FAILED to be written again the same', difference);
    };
    this.#pending.push({ instances: codec.layout.encoded ? [] : instancesOf(codec.layout, message), settle });
  }

  #noteError(kind: Finding['kind'], subject: string, error: unknown): void {
    const named = hasCode(
      error,
      'INVALID_CONTRACT',
      'UNSUPPORTED',
      'INVALID_XML',
      'INVALID_ENCODING',
      'FILE_UNREADABLE',
    );
    const detail = error instanceof SoapJmsError ? error.message : String((error as Error).stack);
    this.#note(kind, named ? 'refused with the cause' : 'FAILED with an error', subject, detail);
  }

  #note(kind: Finding['kind'], outcome: string, subject: string, detail?: string): void {
    this.findings.push({ kind, outcome, subject: `${this.#file} ${subject}`.trim(), detail });
  }
}

/** The XML files of a folder that has one contract are taken for its messages, if they look like envelopes. */
function messagesBeside(contract: string): string[] {
  const files = readdirSync(dirname(contract)).map((name) => join(dirname(contract), name));
  if (files.filter((file) => file.endsWith('.wsdl')).length > 1) return [];
  return files.filter((file) => file.endsWith('.xml') && readFileSync(file, 'utf8').includes('Envelope'));
}

function fits(codec: MessageCodec, message: SoapMessage): boolean {
  try {
    return (codec.layout.wrapper ?? codec.layout.body[0]?.element) === message.payloadName;
  } catch {
    return false;
  }
}

function bodyElements(layout: MessageLayout, message: SoapMessage): XmlElement[] {
  const all = message.version === 'none' ? [message.payload!] : message.body.elements();
  return layout.wrapper ? (all[0]?.elements() ?? []) : all;
}

function instancesOf(layout: MessageLayout, message: SoapMessage): Instance[] {
  const partOf = (element: XmlElement) =>
    layout.body.find((part) => part.element === element.name) ?? { type: undefined };
  const headers = layout.headers.flatMap((part) =>
    [message.header(part.element) ?? []].flat().map((element) => ({ element, part })),
  );
  return [...bodyElements(layout, message).map((element) => ({ element, part: partOf(element) })), ...headers];
}

function roundTrip(codec: MessageCodec, message: SoapMessage): string | undefined {
  try {
    return partsDifference(codec, message, codec.write(codec.read(message, STRICT), LENIENT));
  } catch (error) {
    return messageOf(error);
  }
}

/** SOAP encoding has many forms for one value and no schema to check them by, so values are compared. */
function encodedOutcome(codec: MessageCodec, message: SoapMessage): [outcome: string, detail?: string] {
  try {
    const values = codec.read(message, LENIENT);
    const again = codec.read(overTheWire(codec.write(values, LENIENT)), LENIENT);
    // XML that a wildcard holds carries every namespace that was in scope around it.
    const [before, after] = [values, again].map((each) =>
      JSON.stringify(valuesToJson(codec, each)).replaceAll(/ xmlns:\w+=\\"[^"]*"/g, ''),
    );
    if (isDeepStrictEqual(JSON.parse(before!), JSON.parse(after!)))
      return ['written again with the same values (SOAP encoding)'];
    return ['FAILED to keep its values (SOAP encoding)', `${before} became ${after}`];
  } catch (error) {
    return [hasCode(error, 'INVALID_VALUE') ? 'refused with the cause' : 'FAILED with an error', messageOf(error)];
  }
}

function partsDifference({ layout }: MessageCodec, expected: SoapMessage, actual: SoapMessage): string | undefined {
  const [a, b] = [expected, actual].map((message) => {
    const parts = new XmlElement(
      'parts',
      instancesOf(layout, message).map(({ element }) => element.clone()),
    );
    // Content ids are made anew for each message, and a line break between two tags is indentation.
    return String(parts)
      .replaceAll(/cid:[\w%.-]+(@|%40)soapjms/g, 'cid:')
      .replaceAll(/>\n\s*</g, '><');
  });
  return xmlDifference(a!, b!, { ignore: ['mustUnderstand', 'schemaLocation'] });
}

/** Compiles the generated types of all `checks` under `strict`, in one run of the compiler. */
export async function checkTypes(checks: ReadonlyMap<string, Wsdl>, folder: string): Promise<Finding[]> {
  const { generateTypes } = await import('../../../src/codegen/types.js');
  const root = fileURLToPath(new URL('../../..', import.meta.url));
  const findings: Finding[] = [];
  const subjects: string[] = [];
  mkdirSync(folder, { recursive: true });
  for (const [subject, wsdl] of checks) {
    try {
      writeFileSync(join(folder, `types${subjects.length}.mts`), generateTypes(wsdl));
      subjects.push(subject);
    } catch (error) {
      const outcome = error instanceof SoapJmsError ? 'refused with the cause' : 'FAILED with an error';
      findings.push({ kind: 'types', outcome, subject, detail: messageOf(error) });
    }
  }
  if (subjects.length === 0) return findings;
  const compilerOptions = {
    ...{
      strict: true,
      noUncheckedIndexedAccess: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'nodenext',
      target: 'es2023',
      lib: ['es2023', 'esnext.disposable'],
    },
    ...{
      types: ['node'],
      typeRoots: [join(root, 'node_modules/@types')],
      paths: { soapjms: [join(root, 'src/index.ts')] },
    },
  };
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ compilerOptions, include: ['*.mts', join(root, 'src/**/*.d.ts')] }),
  );
  const compiler = [join(root, 'node_modules/typescript/bin/tsc'), '--pretty', 'false'];
  const { status, stdout, stderr } = spawnSync(process.execPath, compiler, {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const errors = stdout.split('\n').filter((line) => /^types\d+\.mts/.test(line));
  if (status !== 0 && errors.length === 0) throw new Error(`The compiler failed: ${stdout}${stderr}`);
  for (const [index, subject] of subjects.entries()) {
    const detail = errors.find((line) => line.startsWith(`types${index}.mts`));
    findings.push({ kind: 'types', outcome: detail ? 'FAILED to compile' : 'compile under strict', subject, detail });
  }
  return findings;
}
