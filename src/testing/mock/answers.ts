import { invalidOption } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { CallContext } from '../../runtime/context.js';
import { SoapFault } from '../../soap/fault.js';
import { SoapMessage } from '../../soap/message.js';
import type { CodecOptions, MessageValues, Operation, Port } from '../../wsdl/port.js';
import { sampleValues } from '../../wsdl/values.js';
import type { XmlInput } from '../../xml/input.js';
import type { Answer } from './script.js';

/** Makes the kinds of answer for one port. What is wrong with one is thrown when it is scripted, not when it is sent. */
export class Answers {
  readonly #port: Port;
  readonly #codec: CodecOptions;

  constructor(port: Port, codec: CodecOptions) {
    this.#port = port;
    this.#codec = codec;
  }

  sample(operation: Operation): Answer {
    let sample: MessageValues | undefined;
    return () => {
      const { output } = operation;
      if (output === undefined) return undefined;
      sample ??= sampleValues(output);
      return output.write(sample, this.#codec);
    };
  }

  /** `reply` is an output, a function that gives one, a fault or a message. */
  of(operation: Operation, reply: unknown): Answer {
    if (reply instanceof SoapFault) return this.fault(operation, reply);
    if (reply instanceof SoapMessage) {
      requireReply(operation);
      return () => reply;
    }
    if (typeof reply === 'function')
      return async (input, context) => this.#write(operation, await reply(input, context), context);
    if (reply !== undefined) requireReply(operation);
    operation.output?.write({ body: reply }, this.#codec);
    return (_input, context) => this.#write(operation, reply, context);
  }

  fault(operation: Operation, fault: SoapFault): Answer {
    if (!(fault instanceof SoapFault)) throw invalidOption('A fault', 'a SoapFault', fault);
    operation.writeFault(fault);
    return () => {
      throw fault;
    };
  }

  /** Sent as it is, even where it breaks the contract: that is how a caller's handling of such replies is tested. */
  xml(operation: Operation, xml: XmlInput): Answer {
    requireReply(operation);
    const read = (): SoapMessage => SoapMessage.from(xml, this.#port.soapVersion, this.#codec.limits);
    read();
    return read;
  }

  #write({ output }: Operation, body: unknown, { response }: CallContext): SoapMessage | undefined {
    const { headers } = response;
    // They are part of the message from here on, and a provider may leave none behind.
    response.headers = undefined;
    return output?.write({ body, headers }, this.#codec, response.takeAttachments());
  }
}

function requireReply({ name, output }: Operation): void {
  if (output === undefined) throw new SoapJmsError('INVALID_OPTION', `${name} is one-way, so it takes no reply.`);
}
