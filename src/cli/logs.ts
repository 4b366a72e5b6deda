import type { Command } from 'commander';
import { LOG_LEVELS, type Logger, type LogLevel, silentLogger } from '../common/logger.js';
import { messageOf } from '../errors.js';
import { oneOf } from './flags.js';
import { CLEAR_LINE, type Io, note } from './io.js';

export interface LogFlags {
  logLevel?: LogLevel | 'silent';
}

export function addLogFlags(command: Command): Command {
  const levels = [...LOG_LEVELS, 'silent'];
  return command.option('--log-level <level>', `${levels.join(', ')} (default: info)`, oneOf('--log-level', levels));
}

/** For a command that keeps running: one JSON object a line, on standard error. */
export async function jsonLogger(io: Io, { logLevel = 'info' }: LogFlags): Promise<Logger> {
  const { pino } = await import('pino');
  const write = (line: string): void => void io.stderr.write(io.stderr.isTTY ? CLEAR_LINE + line : line);
  const formatters = { level: (level: string) => ({ level }) };
  return pino<never>({ level: logLevel, timestamp: pino.stdTimeFunctions.isoTime, formatters }, { write });
}

/** For a command that ends by itself: warnings and errors as plain lines. */
export function terminalLogger(io: Io): Logger {
  const warn: Logger['warn'] = ({ err }, message) =>
    note(io, `soapjms: warning: ${message}${err === undefined ? '' : `: ${messageOf(err)}`}`);
  return { ...silentLogger, warn, error: warn };
}
