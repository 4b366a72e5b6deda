import { SoapJmsError } from '../errors.js';
import { SoapFault } from '../soap/fault.js';
import { SoapMessage } from '../soap/message.js';
import type { CodecOptions, Operation, Port } from '../wsdl/port.js';
import type { XmlInput } from '../xml/input.js';
import type { CallPlan, Reply } from './caller.js';
import { CallContext } from './context.js';
import { copyMessage } from './copy-message.js';
import type { EndpointSettings } from './endpoint.js';
import type { Exchange } from './exchange.js';

/** A call with values, which resolves with the reply's value. */
export function typedPlan(operation: Operation, codec: CodecOptions): CallPlan<unknown, unknown> {
  return {
    operation,
    replyExpected: operation.output !== undefined,
    givesContext: false,
    write: (body, { request }) =>
      operation.input.write({ body, headers: request.headers }, codec, request.takeAttachments()),
    read(reply, { response }) {
      if (reply === undefined || operation.output === undefined) return undefined;
      const { body, headers } = operation.output.read(reply, codec);
      response.headers = headers;
      return body;
    },
  };
}

/** The same call, resolving with the reply's message and context as well. */
export function withContext(plan: CallPlan<unknown, unknown>): CallPlan<unknown, unknown> {
  return {
    ...plan,
    givesContext: true,
    read: (message, exchange) => ({ value: plan.read(message, exchange), message, context: new CallContext(exchange) }),
  };
}

/** A call with XML. With a contract, the operation that the XML matches supplies the action. */
export function rawPlan(
  settings: EndpointSettings,
  replyExpected: boolean,
): CallPlan<XmlInput | SoapMessage, Reply | undefined> {
  return {
    operation: undefined,
    replyExpected,
    givesContext: true,
    write(input, exchange) {
      if (input === undefined)
        throw new SoapJmsError('INVALID_XML', 'There is no XML to send: the first argument is undefined.');
      refuseHeaderValues(exchange.request.headers);
      const { soapVersion = '1.1', environment, port, codec } = settings;
      const message =
        input instanceof SoapMessage ? copyMessage(input) : SoapMessage.from(input, soapVersion, environment.limits);
      if (codec.mtom) message.mtom = true;
      if (port) exchange.operation = matchOperation(port, message, exchange);
      exchange.action ??= exchange.operation?.action;
      return message;
    },
    read(message, exchange) {
      if (message === undefined || !replyExpected) return undefined;
      message.check();
      return { message, context: new CallContext(exchange) };
    },
  };
}

export function refuseHeaderValues(headers: object | undefined): void {
  if (headers === undefined) return;
  throw new SoapJmsError(
    'INVALID_OPTION',
    '`headers` holds values for a typed operation. Give XML headers in `headerBlocks`.',
  );
}

/** The operation that a request asks for, or `undefined` where the contract has none. */
export function matchOperation(port: Port, request: SoapMessage, exchange: Exchange): Operation | undefined {
  try {
    return port.findOperation(request, exchange.action);
  } catch (error) {
    if (error instanceof SoapFault) return undefined;
    throw error;
  }
}
