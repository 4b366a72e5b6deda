import { isUtf8 } from 'node:buffer';
import { SoapJmsError } from '../../errors.js';
import type { JmsMessage, OpaqueBody } from '../message.js';
import { Code, Descriptor, JmsType } from './codes.js';
import type { Decoder } from './decoder.js';

const JAVA_OBJECT = 'application/x-java-serialized-object';

/** A body as it came, with what tells a JMS client its type. */
export class NativeBody {
  readonly sections: Buffer;
  readonly jmsType: number | undefined;
  readonly contentType: string | undefined;

  constructor(sections: Buffer, jmsType?: number, contentType?: string) {
    this.sections = sections;
    this.jmsType = jmsType;
    this.contentType = contentType;
  }
}

/** Gathers the body sections of one message. */
export class BodySections {
  jmsType: number | undefined;
  contentType: string | undefined;
  readonly #payload: Buffer;
  readonly #parts: Buffer[] = [];
  #start = 0;
  #end = 0;
  #code: number = Code.null;

  constructor(payload: Buffer) {
    this.#payload = payload;
  }

  /** Takes the section that starts at `start`, whose descriptor has been read. */
  add(decoder: Decoder, descriptor: number, start: number): void {
    if (this.#end === 0) this.#start = start;
    this.#parts.push(this.#payload.subarray(decoder.skip(), decoder.at));
    this.#code = descriptor === Descriptor.sequence ? Code.list32 : decoder.code;
    this.#end = decoder.at;
  }

  native(): NativeBody {
    return new NativeBody(this.#payload.subarray(this.#start, this.#end), this.jmsType, this.contentType);
  }

  read(): JmsMessage['body'] {
    const { jmsType } = this;
    const code = this.#code;
    if (jmsType === JmsType.object || this.contentType === JAVA_OBJECT) return this.#opaque('object');
    if (code === Code.string8 || code === Code.string32) return this.#text();
    if (code === Code.binary8 || code === Code.binary32) return jmsType === JmsType.text ? this.#text() : this.#bytes();
    if (code === Code.map8 || code === Code.map32 || jmsType === JmsType.map) return this.#opaque('map');
    if (code === Code.list0 || code === Code.list8 || code === Code.list32) return this.#opaque('stream');
    if (code !== Code.null) return this.#opaque('object');
    if (jmsType === JmsType.text) return '';
    return jmsType === JmsType.bytes ? this.#bytes() : this.#opaque('empty');
  }

  #bytes(): Buffer {
    const [first] = this.#parts;
    return first && this.#parts.length === 1 ? first : Buffer.concat(this.#parts);
  }

  #text(): string | OpaqueBody {
    const bytes = this.#bytes();
    if (isUtf8(bytes)) return bytes.toString();
    const problem = new SoapJmsError('INVALID_ENCODING', 'A text message is not valid UTF-8. Mend its sender.');
    return { type: 'unreadable', problem, native: this.native() };
  }

  #opaque(type: OpaqueBody['type']): OpaqueBody {
    return { type, native: this.native() };
  }
}
