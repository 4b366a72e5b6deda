import type { Command } from 'commander';
import { type ErrorCode, SoapJmsError } from '../errors.js';
import { inFlagTerms } from './flag-terms.js';
import { type Io, note } from './io.js';

export const EXIT = { done: 0, fault: 1, usage: 2, transport: 3 } as const;

/** The failures that lie in what the user gave. All others lie with the broker, the network or the peer. */
const INPUT_CODES = new Set<ErrorCode>([
  'INVALID_OPTION',
  'INVALID_ADDRESS',
  'UNSUPPORTED_LOOKUP_VARIANT',
  'NAME_NOT_FOUND',
  'FILE_UNREADABLE',
  'INVALID_ENCODING',
  'INVALID_XML',
  'INVALID_MESSAGE',
  'INVALID_CONTRACT',
  'INVALID_VALUE',
  'UNKNOWN_OPERATION',
  'UNSUPPORTED',
  'LIMIT_EXCEEDED',
  'MISSING_DEPENDENCY',
  'HANDLER_FAILED',
]);

const FOR_THE_DOCTOR = new Set<ErrorCode>(['CONNECTION_FAILED', 'TIMEOUT']);
const DOCTOR_ADVICE = '"soapjms doctor" with the same address checks each step.';

/** Ends a command that has already said all there is to say. */
export class Exit extends Error {
  readonly status: number;

  constructor(status: number) {
    super(`Exit status ${status}`);
    this.status = status;
  }
}

export function usageError(message: string, cause?: unknown): SoapJmsError {
  return new SoapJmsError('INVALID_OPTION', message, { cause });
}

export function withAdvice(error: SoapJmsError, advice: string): SoapJmsError {
  return new SoapJmsError(error.code, `${error.message} ${advice}`, { cause: error });
}

export function statusOf({ code }: SoapJmsError): number {
  return INPUT_CODES.has(code) ? EXIT.usage : EXIT.transport;
}

/** Prints why `command` failed, and gives its exit status. */
export function reportFailure(error: unknown, command: Command, io: Io): number {
  if (error instanceof Exit) return error.status;
  if (!(error instanceof SoapJmsError)) {
    io.stderr.write(`soapjms: ${error instanceof Error ? error.stack : String(error)}\n`);
    return EXIT.usage;
  }
  const doctor = command.name() === 'call' && FOR_THE_DOCTOR.has(error.code) ? ` ${DOCTOR_ADVICE}` : '';
  note(io, `soapjms: ${inFlagTerms(error, command)}${doctor} [${error.code}]`);
  return statusOf(error);
}
