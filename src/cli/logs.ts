import type { Command } from 'commander';
import { LOG_LEVELS, type Logger, type LogLevel, silentLogger } from '../common/logger.js';
import { messageOf } from '../errors.js';
import { oneOf } from './flags.js';
import { type Io, note } from './io.js';

export interface LogFlags {
  logLevel?: LogLevel | 'silent';
}

export function addLogFlags(command: Command): Command {
  const levels = [...LOG_LEVELS, 'silent'];
  return command.option('--log-level <level>', `${levels.join(', ')} (default: info)`, oneOf('--log-level', levels));
}

/** For a command that keeps running: one JSON object a line on standard error, or plain lines on a terminal. */
export async function serviceLogger(io: Io, { logLevel = 'info' }: LogFlags): Promise<Logger> {
  const { pino } = await import('pino');
  const write = (line: string): void => void (io.stderr.isTTY ? noteEntry(io, line) : io.stderr.write(line));
  const formatters = { level: (level: string) => ({ level }) };
  return pino<never>({ level: logLevel, timestamp: pino.stdTimeFunctions.isoTime, formatters }, { write });
}

function noteEntry(io: Io, line: string): void {
  const {
    time,
    level,
    msg,
    err,
    pid: _pid,
    hostname: _hostname,
    ...fields
  } = JSON.parse(line) as Record<string, unknown>;
  const details = Object.entries(fields).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  note(io, [new Date(String(time)).toTimeString().slice(0, 8), String(level).padEnd(5), msg, ...details].join(' '));
  if (err === undefined) return;
  const stack = (err as { stack?: unknown } | null)?.stack;
  for (const each of typeof stack === 'string' ? stack.split('\n') : [JSON.stringify(err)]) note(io, `  ${each}`);
}

/** For a command that ends by itself: warnings and errors as plain lines. */
export function terminalLogger(io: Io): Logger {
  const warn: Logger['warn'] = ({ err }, message) =>
    note(io, `soapjms: warning: ${message}${err === undefined ? '' : `: ${messageOf(err)}`}`);
  return { ...silentLogger, warn, error: warn };
}
